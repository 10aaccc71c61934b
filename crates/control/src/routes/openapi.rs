//! The OpenAPI document, made from the routes and their types. docs/openapi.json is a copy.

use axum::Json;
use utoipa::openapi::security::{HttpAuthScheme, HttpBuilder, SecurityScheme};
use utoipa::openapi::{self, Content, Ref, ResponseBuilder};
use utoipa::{Modify, OpenApi};

use super::{cell, events, send, warnings};

#[derive(OpenApi)]
#[openapi(
    info(
        title = "warncast control API",
        version = "1",
        description = "Starts and stops public warnings in a running test cell. Later releases \
                       may add fields to the replies.",
    ),
    servers((url = "http://{address}", variables(("address" = (
        default = "127.0.0.1:8080",
        description = "What the file `address` in the state folder holds.",
    ))))),
    security(("token" = [])),
    paths(
        warnings::list, send::send, warnings::cancel_all, warnings::show, warnings::cancel,
        cell::status, events::stream, cell::timeline, cell::classes, document, cell::metrics,
    ),
    modifiers(&BehindTheToken),
)]
struct Document;

/// Adds what the server does ahead of every route.
struct BehindTheToken;

impl Modify for BehindTheToken {
    fn modify(&self, document: &mut openapi::OpenApi) {
        let bearer = HttpBuilder::new()
            .scheme(HttpAuthScheme::Bearer)
            .description(Some("What the file `token` in the state folder holds."));
        let problem = Content::new(Some(Ref::from_schema_name("Problem")));
        let refusal = ResponseBuilder::new()
            .description("The token is missing or wrong.")
            .content("application/json", problem);
        let components = document.components.get_or_insert_default();
        components.add_security_scheme("token", SecurityScheme::Http(bearer.build()));
        (components.responses).insert("Unauthorized".into(), refusal.build().into());
        for item in document.paths.paths.values_mut() {
            let operations = [&mut item.get, &mut item.post, &mut item.delete];
            for operation in operations.into_iter().flatten() {
                let refusal = Ref::from_response_name("Unauthorized").into();
                operation.responses.responses.insert("401".into(), refusal);
                // These would be the names of Rust modules.
                operation.tags = None;
            }
        }
    }
}

/// Get this document
#[utoipa::path(get, path = "/v1/openapi.json", operation_id = "showOpenApi", responses(
    (status = 200, body = Object, description = "This document."),
))]
pub(super) async fn document() -> Json<openapi::OpenApi> {
    Json(Document::openapi())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_copy_in_the_docs_is_current() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/openapi.json");
        let current = Document::openapi().to_pretty_json().unwrap() + "\n";
        if std::env::var_os("WARNCAST_REWRITE").is_some() {
            std::fs::write(path, &current).unwrap();
        }
        assert!(
            std::fs::read_to_string(path).unwrap() == current,
            "run WARNCAST_REWRITE=1 cargo test -p warncast-control openapi"
        );
    }
}
