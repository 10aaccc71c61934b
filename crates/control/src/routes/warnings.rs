//! Listing and cancelling warnings.

use std::net::SocketAddr;

use axum::extract::rejection::PathRejection;
use axum::extract::{Path, State};
use axum::http::{StatusCode, Uri};
use axum::{Extension, Json};
use policy::{Request, Selection};
use serde::Deserialize;
use utoipa::IntoParams;
use warning::Key;

use super::{Failure, source, submit};
use crate::Service;
use crate::reports::{Problem, WarningList, WarningReport};

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Path)]
pub(super) struct KeyPath {
    /// In decimal or after 0x.
    message_id: String,
    /// In decimal or after 0x.
    serial: String,
}

/// List the warnings that have not ended, oldest first
#[utoipa::path(get, path = "/v1/warnings", operation_id = "listWarnings", responses(
    (status = 200, body = WarningList, description = "The warnings."),
))]
pub(super) async fn list(State(service): State<Service>) -> Json<WarningList> {
    Json(WarningList::new(&service.entries(), &service))
}

/// Show one warning
#[utoipa::path(
    get, path = "/v1/warnings/{message_id}/{serial}", operation_id = "showWarning",
    params(KeyPath),
    responses(
        (status = 200, body = WarningReport, description = "The warning."),
        (status = 400, body = Problem, description = "A malformed path."),
        (status = 404, body = Problem, description = "The cell has no such warning."),
    ),
)]
pub(super) async fn show(
    State(service): State<Service>,
    path: Result<Path<KeyPath>, PathRejection>,
) -> Result<Json<WarningReport>, Failure> {
    let key = key_in(path)?;
    let entries = service.entries();
    let entry = entries.iter().find(|entry| entry.key() == key);
    let entry = entry.ok_or_else(|| not_held(key))?;
    Ok(Json(WarningReport::new(entry, &service)))
}

/// Cancel one warning
#[utoipa::path(
    delete, path = "/v1/warnings/{message_id}/{serial}", operation_id = "cancelWarning",
    params(KeyPath),
    responses(
        (status = 200, body = WarningReport, description = "The cancellation is on disk."),
        (status = 400, body = Problem, description = "A malformed path, or a query."),
        (status = 404, body = Problem, description = "The cell has no such warning."),
        (status = 507, body = Problem, description = STOPPED_UNSAVED),
    ),
)]
pub(super) async fn cancel(
    State(service): State<Service>,
    Extension(peer): Extension<SocketAddr>,
    uri: Uri,
    path: Result<Path<KeyPath>, PathRejection>,
) -> Result<Json<WarningReport>, Failure> {
    refuse_query(&uri)?;
    let key = key_in(path)?;
    let mut stopped = stop(service, peer, Selection::key(key)).await?;
    Ok(Json(stopped.warnings.pop().ok_or_else(|| not_held(key))?))
}

/// Cancel every warning
#[utoipa::path(delete, path = "/v1/warnings", operation_id = "cancelAllWarnings", responses(
    (status = 200, body = WarningList, description = "What was cancelled. That is on disk."),
    (status = 400, body = Problem, description = "A query."),
    (status = 507, body = Problem, description = STOPPED_UNSAVED),
))]
pub(super) async fn cancel_all(
    State(service): State<Service>,
    Extension(peer): Extension<SocketAddr>,
    uri: Uri,
) -> Result<Json<WarningList>, Failure> {
    refuse_query(&uri)?;
    stop(service, peer, Selection::Everything).await.map(Json)
}

const STOPPED_UNSAVED: &str =
    "The broadcast has stopped, but the state file cannot be written. The cell keeps trying.";

async fn stop(
    service: Service,
    peer: SocketAddr,
    selection: Selection,
) -> Result<WarningList, Failure> {
    let outcome = submit(&service, &Request::cancel(&source(peer), selection)).await?;
    Ok(WarningList::new(&outcome.stopped, &service))
}

/// Whoever writes `?serial=1` or `?dry_run=true` does not mean to cancel everything.
fn refuse_query(uri: &Uri) -> Result<(), Failure> {
    match uri.query() {
        None | Some("") => Ok(()),
        Some(_) => Err(Failure::bad_request(
            "DELETE takes no query: name one warning as /v1/warnings/MESSAGE_ID/SERIAL",
        )),
    }
}

fn key_in(path: Result<Path<KeyPath>, PathRejection>) -> Result<Key, Failure> {
    let Path(path) = path.map_err(|why| Failure::bad_request(why.body_text()))?;
    parse_key(&path.message_id, &path.serial).map_err(Failure::bad_request)
}

fn parse_key(message_id: &str, serial: &str) -> Result<Key, String> {
    let in_field = |field| move |problem| format!("{field}: {problem}");
    Ok(Key {
        message_id: message_id.parse().map_err(in_field("message_id"))?,
        serial: serial.parse().map_err(in_field("serial"))?,
    })
}

fn not_held(Key { message_id, serial }: Key) -> Failure {
    let problem = format!(
        "the cell has no warning {message_id} {serial}; `warncast list` shows those that it has"
    );
    Failure::new(StatusCode::NOT_FOUND, problem)
}
