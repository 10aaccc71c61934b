//! Refusals, and their status codes.

use axum::Json;
use axum::http::StatusCode;
use axum::http::header::WWW_AUTHENTICATE;
use axum::response::{IntoResponse, Response};
use policy::Refusal;
use warning::values::printable;

use crate::Error;
use crate::reports::Problem;

pub(crate) fn unauthorized() -> Response {
    let advice = "send the header `Authorization: Bearer TOKEN`, with what the file `token` in \
                  the cell's state folder holds; `warncast console` prints a link for a browser";
    let failure = Failure::new(StatusCode::UNAUTHORIZED, advice);
    ([(WWW_AUTHENTICATE, "Bearer")], failure).into_response()
}

pub(super) struct Failure {
    status: StatusCode,
    message: String,
}

impl Failure {
    pub(super) fn new(status: StatusCode, message: impl ToString) -> Self {
        let message = message.to_string();
        Self { status, message }
    }

    pub(super) fn bad_request(message: impl ToString) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    pub(super) fn internal(message: impl ToString) -> Self {
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, message)
    }

    pub(super) fn in_file(mut self, name: Option<&str>) -> Self {
        if let Some(name) = name {
            self.message = format!("{name}: {}", self.message);
        }
        self
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::Refused(
                Refusal::Conflict(_)
                | Refusal::Drill(_)
                | Refusal::Superseded { .. }
                | Refusal::Full,
            ) => StatusCode::CONFLICT,
            Error::Refused(Refusal::Busy | Refusal::Closed) => StatusCode::SERVICE_UNAVAILABLE,
            Error::Refused(_) => StatusCode::UNPROCESSABLE_ENTITY,
            Error::Unsaved { .. } | Error::StoppedUnsaved { .. } => {
                StatusCode::INSUFFICIENT_STORAGE
            }
        };
        Self::new(status, error)
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        let error = printable(&self.message);
        (self.status, Json(Problem { error })).into_response()
    }
}
