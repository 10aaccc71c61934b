//! What each request to the API does. The server has checked its token.

mod cell;
mod events;
mod failure;
mod openapi;
mod send;
mod warnings;

use std::net::SocketAddr;
use std::sync::{Arc, OnceLock};

use axum::Router;
use axum::extract::FromRef;
use axum::http::StatusCode;
use axum::routing::get;
use policy::{Refusal, Request};

use crate::reports::CoreReport;
use crate::{Feed, Reply, Service};
use failure::Failure;
pub(crate) use failure::unauthorized;

/// Says how the link to the core network is doing. It must not block.
pub(crate) type CoreWatch = Box<dyn Fn() -> CoreReport + Send + Sync>;

#[derive(Clone)]
pub(crate) struct Api {
    service: Service,
    pub feed: Feed,
    pub core: Arc<OnceLock<CoreWatch>>,
    turns: send::Turns,
}

impl FromRef<Api> for Service {
    fn from_ref(api: &Api) -> Self {
        api.service.clone()
    }
}

impl Api {
    pub(crate) fn new(service: Service) -> Self {
        Self {
            service,
            feed: Feed::new(),
            core: Arc::default(),
            turns: send::Turns::new(),
        }
    }

    pub(crate) fn router(self) -> Router {
        let no_route = async || {
            let routes = "the routes are /v1/warnings, /v1/status, /v1/events, /v1/timeline, \
                          /v1/classes, /v1/openapi.json, /metrics and /console/";
            Failure::new(StatusCode::NOT_FOUND, routes)
        };
        let no_method = async || {
            let advice = "this route takes only the methods in the Allow header";
            Failure::new(StatusCode::METHOD_NOT_ALLOWED, advice)
        };
        let all = get(warnings::list).post(send::send);
        let one = get(warnings::show).delete(warnings::cancel);
        Router::new()
            .route("/v1/warnings", all.delete(warnings::cancel_all))
            .route("/v1/warnings/{message_id}/{serial}", one)
            .route("/v1/status", get(cell::status))
            .route("/v1/events", get(events::stream))
            .route("/v1/timeline", get(cell::timeline))
            .route("/v1/classes", get(cell::classes))
            .route("/v1/openapi.json", get(openapi::document))
            .route("/metrics", get(cell::metrics))
            .fallback(no_route)
            .method_not_allowed_fallback(no_method)
            .with_state(self)
    }
}

fn source(peer: SocketAddr) -> String {
    format!("API {peer}")
}

/// Carries a request out at once, and gives a future for the answer, which waits for the disk.
fn submit(service: &Service, request: &Request) -> impl Future<Output = Reply> + use<> {
    let (reply, replied) = tokio::sync::oneshot::channel();
    service.submit_then(request, |answer| drop(reply.send(answer)));
    async { replied.await.unwrap_or(Err(Refusal::Closed.into())) }
}
