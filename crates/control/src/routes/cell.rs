//! Questions about the cell. They take the policy's lock for a moment at most.

use std::sync::LazyLock;

use axum::Json;
use axum::extract::rejection::QueryRejection;
use axum::extract::{Query, State};
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use utoipa::IntoParams;

use super::{Api, Failure};
use crate::Service;
use crate::reports::{CellReport, ClassList, Problem, Timeline};

/// Show the cell's settings, and how it is doing
#[utoipa::path(get, path = "/v1/status", operation_id = "showStatus", responses(
    (status = 200, body = CellReport, description = "The cell."),
))]
pub(super) async fn status(State(api): State<Api>) -> Json<CellReport> {
    let core = api.core.get().map(|report| report());
    Json(CellReport::new(&api.service, core))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct Since {
    /// Leave out what is earlier. Give the last reply's to_ms to follow the cell.
    since_ms: Option<u64>,
}

/// Show the blocks that the scheduler has planned in the last 10.24 s
#[utoipa::path(get, path = "/v1/timeline", operation_id = "showTimeline", params(Since), responses(
    (status = 200, body = Timeline, description = "The blocks."),
    (status = 400, body = Problem, description = "An unknown or malformed query parameter."),
))]
pub(super) async fn timeline(
    State(service): State<Service>,
    query: Result<Query<Since>, QueryRejection>,
) -> Result<Json<Timeline>, Failure> {
    let Query(since) = query.map_err(|why| Failure::bad_request(why.body_text()))?;
    Ok(Json(Timeline::new(service.metrics(), since.since_ms)))
}

/// List the classes that a warning can have
#[utoipa::path(get, path = "/v1/classes", operation_id = "listClasses", responses(
    (status = 200, body = ClassList, description = "The classes."),
))]
pub(super) async fn classes() -> Json<&'static ClassList> {
    static CLASSES: LazyLock<ClassList> = LazyLock::new(ClassList::new);
    Json(&CLASSES)
}

/// Get the metrics for Prometheus
#[utoipa::path(get, path = "/metrics", operation_id = "showMetrics", responses((
    status = 200, body = String, content_type = "application/openmetrics-text",
    description = "OpenMetrics 1.0 text.",
)))]
pub(super) async fn metrics(State(service): State<Service>) -> Result<Response, Failure> {
    let page = crate::metrics::render(service).map_err(Failure::internal)?;
    Ok(([(CONTENT_TYPE, crate::metrics::CONTENT_TYPE)], page).into_response())
}
