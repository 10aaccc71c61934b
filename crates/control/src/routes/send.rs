//! Sending a warning, and the dry run of that.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use alert_files::{MAX_FILE_OCTETS, Options, warning_file};
use axum::body::{Body, HttpBody};
use axum::extract::State;
use axum::http::{StatusCode, Uri};
use axum::{Extension, Json};
use futures_util::{FutureExt, StreamExt, future};
use jiff::Timestamp;
use policy::Selection;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::{Instant, timeout_at};
use utoipa::IntoParams;
use warning::Key;

use super::{Api, Failure, source, submit};
use crate::reports::{Problem, Scheduled, SendReport, WarningList};

const BODY_TIME: Duration = Duration::from_secs(30);
const SMALL_BODY_OCTETS: usize = 256 << 10;
const LARGE_BODIES_AT_ONCE: usize = 2;
const DRY_RUNS_AT_ONCE: usize = 2;
const MAX_NAME_CHARACTERS: usize = 255;
const STALL_NOTE: &str =
    "The sink is taking no samples, so nothing goes on air, and no time holds, until it does.";

/// Large bodies take turns, which bounds memory, and so do dry runs, which come with every
/// keystroke in a console. Other requests wait for neither.
#[derive(Clone)]
pub(super) struct Turns {
    large_bodies: Arc<Semaphore>,
    dry_runs: Arc<Semaphore>,
}

impl Turns {
    pub(super) fn new() -> Self {
        Self {
            large_bodies: Arc::new(Semaphore::new(LARGE_BODIES_AT_ONCE)),
            dry_runs: Arc::new(Semaphore::new(DRY_RUNS_AT_ONCE)),
        }
    }
}

/// The query parameters that are not `alert_files::Options`.
#[derive(Default, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
struct Handling {
    /// Say what would happen, and change nothing.
    dry_run: bool,
    /// Send a CAP alert even though the cell has had it, or its Update or Cancel, before.
    again: bool,
    /// Warnings that stop as this starts, each as MESSAGE_ID/SERIAL, with commas between. A new
    /// warning with the same identifier and no serial gets the next update number.
    replace: Option<String>,
    /// What refusals and the log call the body. The first 255 characters are used.
    name: Option<String>,
}

impl Handling {
    fn replaced(&self) -> Result<Vec<Key>, Failure> {
        let keys = self.replace.iter().flat_map(|list| list.split(','));
        let keys: Result<_, String> = keys.map(str::parse).collect();
        keys.map_err(|problem| Failure::bad_request(format!("replace: {problem}")))
    }
}

/// Send a warning, or a CAP Alert, Update or Cancel
///
/// All of a request is carried out, or none. The body's content tells its format, whatever
/// Content-Type says. Query parameters override the body.
#[utoipa::path(
    post, path = "/v1/warnings", operation_id = "sendWarning",
    params(Handling, Options),
    request_body(description = "A warning file in JSON or TOML, or a CAP 1.1 or 1.2 alert.", content(
        (warning::Draft = "application/json", example = json!({"text": "This is a test."})),
        (String = "application/toml"),
        (String = "application/cap+xml"),
    )),
    responses(
        (status = 200, body = SendReport, description = "Nothing new has started: this was a dry \
            run, a CAP Cancel, or a warning that is on air already."),
        (status = 201, body = SendReport, description = "The warnings are on disk and scheduled."),
        (status = 400, body = Problem, description = "An unknown or malformed query parameter, or \
            a body that broke off."),
        (status = 408, body = Problem, description = "The body took more than 30 s."),
        (status = 409, body = Problem, description = "The serial is on air with other contents, \
            the alert has ended or been superseded, a drill would displace a real alert, or \
            the cell holds 64 warnings."),
        (status = 413, body = Problem, description = "The body is larger than 32 MiB."),
        (status = 422, body = Problem, description = "The body is not a warning that this cell \
            can send, or the alert has expired."),
        (status = 503, body = Problem, description = "The cell is stopping, or is busy."),
        (status = 507, body = Problem, description = "The state file cannot be written. Nothing \
            has started, but what the request ends or replaces has left the air."),
    ),
)]
pub(super) async fn send(
    State(api): State<Api>,
    Extension(peer): Extension<SocketAddr>,
    uri: Uri,
    body: Body,
) -> Result<(StatusCode, Json<SendReport>), Failure> {
    let Api { service, turns, .. } = api;
    let received_at = Some(service.metrics().elapsed_ms());
    let (handling, options) = parse_query(&uri)?;
    let (replaced, dry_run) = (handling.replaced()?, handling.dry_run);
    let name = handling.name.as_deref();
    let name = name.map(|name| name.chars().take(MAX_NAME_CHARACTERS).collect::<String>());

    let (contents, mut turn) = read_body(body, turns.large_bodies).await?;
    if dry_run && turn.is_none() {
        turn = turns.dry_runs.acquire_owned().await.ok();
    }
    let (cell, file, keys) = (service.clone(), name.clone(), replaced.clone());
    // Parsing and encoding can take a while, which must not hold up the other connections.
    let taken = tokio::task::spawn_blocking(move || {
        let (_turn, name) = (turn, file.as_deref());
        let file = name.unwrap_or("the request");
        let submission =
            warning_file::load(file, &contents, &options, cell.cap(), Timestamp::now())
                .map_err(|error| Failure::new(StatusCode::UNPROCESSABLE_ENTITY, error))?;
        let source = name.map_or(source(peer), |name| format!("{} ({name})", source(peer)));
        let request = submission.request(&source).with(|start| {
            (start.again, start.received_at) = (handling.again, received_at);
            start.replaces = Selection::Keys(keys);
        });
        let reply = match dry_run {
            true => future::ready(cell.cell().rehearse(&request).map_err(Into::into)).left_future(),
            false => submit(&cell, &request).right_future(),
        };
        Ok::<_, Failure>((Vec::from_iter(submission.all_notes().cloned()), reply))
    });
    let (mut notes, reply) = taken.await.map_err(Failure::internal)??;
    let outcome = (reply.await).map_err(|error| Failure::from(error).in_file(name.as_deref()))?;
    notes.extend(outcome.notes);
    if !outcome.warnings.is_empty() && service.is_stalled() {
        notes.push(STALL_NOTE.into());
    }
    let scheduled = |receipt| Scheduled::new(receipt, &service);
    let mut report = SendReport {
        dry_run,
        warnings: outcome.warnings.iter().map(scheduled).collect(),
        stopped: WarningList::new(&outcome.stopped, &service).warnings,
        notes,
    };
    note_unreplaced(&mut report, &replaced);
    let is_new = |scheduled: &Scheduled| !scheduled.already_on_air;
    let status = match !dry_run && report.warnings.iter().any(is_new) {
        true => StatusCode::CREATED,
        false => StatusCode::OK,
    };
    Ok((status, Json(report)))
}

/// The warning to be replaced may have ended by itself, which is no reason to hold the new one back.
fn note_unreplaced(report: &mut SendReport, replaced: &[Key]) {
    for &Key { message_id, serial } in replaced {
        let mut stopped = report.stopped.iter();
        if !stopped.any(|old| (old.message_id, old.serial) == (message_id, serial)) {
            report.notes.push(format!(
                "This does not replace warning {message_id} {serial}, which may have ended."
            ));
        }
    }
}

fn parse_query(uri: &Uri) -> Result<(Handling, Options), Failure> {
    let documented = [
        Handling::into_params(|| None),
        Options::into_params(|| None),
    ];
    let [own, shaping] = documented.map(|all| Vec::from_iter(all.into_iter().map(|one| one.name)));
    let query = uri.query().unwrap_or_default();
    let pairs: Vec<(String, String)> =
        serde_urlencoded::from_str(query).map_err(Failure::bad_request)?;
    let (handling, options): (Vec<_>, Vec<_>) =
        pairs.into_iter().partition(|(key, _)| own.contains(key));
    if let Some((key, _)) = options.iter().find(|(key, _)| !shaping.contains(key)) {
        let known = [own, shaping].concat().join("`, `");
        let problem = format!("unknown query key `{key}`, expected one of `{known}`");
        return Err(Failure::bad_request(problem));
    }
    Ok((parse_pairs(&handling)?, parse_pairs(&options)?))
}

fn parse_pairs<T: DeserializeOwned>(pairs: &[(String, String)]) -> Result<T, Failure> {
    let query = serde_urlencoded::to_string(pairs).map_err(Failure::bad_request)?;
    let fields = serde_urlencoded::Deserializer::new(form_urlencoded::parse(query.as_bytes()));
    serde_path_to_error::deserialize(fields).map_err(Failure::bad_request)
}

/// Reads a body. Only one that has proved large waits for a turn, which it is given with.
async fn read_body(
    body: Body,
    turns: Arc<Semaphore>,
) -> Result<(Vec<u8>, Option<OwnedSemaphorePermit>), Failure> {
    if body.size_hint().lower() > MAX_FILE_OCTETS as u64 {
        return Err(too_large());
    }
    let too_slow = |_| {
        let problem = format!("the body must arrive within {} s", BODY_TIME.as_secs());
        Failure::new(StatusCode::REQUEST_TIMEOUT, problem)
    };
    let (mut chunks, mut contents, mut turn) = (body.into_data_stream(), Vec::new(), None);
    let mut deadline = Instant::now() + BODY_TIME;
    while let Some(chunk) = timeout_at(deadline, chunks.next())
        .await
        .map_err(too_slow)?
    {
        let broke_off = |why| Failure::bad_request(format!("the body broke off: {why}"));
        contents.extend_from_slice(&chunk.map_err(broke_off)?);
        if contents.len() > MAX_FILE_OCTETS {
            return Err(too_large());
        } else if contents.len() > SMALL_BODY_OCTETS && turn.is_none() {
            turn = Arc::clone(&turns).acquire_owned().await.ok();
            deadline = Instant::now() + BODY_TIME;
        }
    }
    Ok((contents, turn))
}

fn too_large() -> Failure {
    let mebibytes = MAX_FILE_OCTETS >> 20;
    let problem = format!("the body is larger than the limit of {mebibytes} MiB");
    Failure::new(StatusCode::PAYLOAD_TOO_LARGE, problem)
}
