//! The stream of server-sent events.

use std::time::Duration;

use axum::extract::State;
use axum::http::HeaderMap;
use axum::response::IntoResponse;
use axum::response::sse::{Event, KeepAlive, Sse};
use futures_util::{StreamExt, stream};

use super::{Api, Failure};
use crate::reports::{EventReport, Problem};

/// Lets each end notice that the other has gone.
const HEARTBEAT: Duration = Duration::from_secs(5);

/// Follow what happens to warnings
///
/// A stream of server-sent events that stays open. Each has an id, a name, and an Event as JSON
/// in its data. A reader that falls more than 1024 events behind gets `missed` in their place.
#[utoipa::path(
    get, path = "/v1/events", operation_id = "followEvents",
    params((
        "Last-Event-ID" = Option<u64>, Header, nullable = false,
        description = "Start after this event, and not with the next one. With 0, or an id of \
                       another run, start with all that the cell remembers.",
    )),
    responses(
        (status = 200, body = EventReport, content_type = "text/event-stream",
         description = "The stream. The schema is that of each event's data."),
        (status = 400, body = Problem, description = "A Last-Event-ID that is not a number."),
    ),
)]
pub(super) async fn stream(
    State(api): State<Api>,
    headers: HeaderMap,
) -> Result<impl IntoResponse, Failure> {
    let last_id = headers.get("last-event-id").map(|id| {
        let id = id.to_str().ok().and_then(|id| id.parse().ok());
        id.ok_or_else(|| Failure::bad_request("Last-Event-ID must be an event's id, or 0"))
    });
    let reader = api.feed.reader(last_id.transpose()?);
    let events = stream::unfold(reader, async |mut reader| {
        let event = reader.next().await?;
        Some((frame(&event), reader))
    });
    // Some clients and proxies show nothing of a reply until its body has begun.
    let opening = stream::iter([Ok(Event::default().comment("open"))]);
    let sse = Sse::new(opening.chain(events)).keep_alive(KeepAlive::new().interval(HEARTBEAT));
    Ok(([("x-accel-buffering", "no")], sse))
}

fn frame(report: &EventReport) -> Result<Event, axum::Error> {
    let name = serde_json::json!(report.event);
    let event = Event::default().id(report.id.to_string());
    event
        .event(name.as_str().unwrap_or_default())
        .json_data(report)
}
