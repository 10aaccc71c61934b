//! The other end of the API, for `send`, `list`, `cancel` and `status`.

use std::net::SocketAddr;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use serde::de::DeserializeOwned;
use serde_json::Value;
use ureq::Agent;
use ureq::http::Response;

use crate::folder::{AddressFile, Token};
use crate::reports::{CellReport, Problem, SendReport, WarningList, WarningReport};
use alert_files::Options;
use warning::Key;
use warning::values::printable;

const PATIENCE: Duration = Duration::from_secs(60);

/// How the cell is to treat what is sent.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mode {
    /// Say what would happen, and change nothing.
    pub dry_run: bool,
    /// Send a CAP alert even though the cell has seen it before.
    pub again: bool,
    /// The warning that stops as it starts.
    pub replace: Option<Key>,
}

/// Talks to the running cell that a state folder belongs to.
pub struct Client {
    agent: Agent,
    address: SocketAddr,
    token: Token,
}

impl Client {
    pub fn find(folder: &Path) -> Result<Self> {
        // A proxy from the environment, or a redirection, would be shown the token.
        let config = Agent::config_builder()
            .proxy(None)
            .max_redirects(0)
            .http_status_as_error(false)
            .timeout_global(Some(PATIENCE));
        Ok(Self {
            agent: config.build().new_agent(),
            address: AddressFile::read(folder)?,
            token: Token::read(folder)?,
        })
    }

    /// Sends a warning file or a CAP alert. `name` is what refusals and the cell's log call it.
    pub fn send(
        &self,
        name: &str,
        contents: &[u8],
        options: &Options,
        mode: Mode,
    ) -> Result<SendReport> {
        let mut request = (self.agent.post(self.url("/v1/warnings")))
            .header("authorization", self.token.header())
            .query("name", name)
            .query("dry_run", mode.dry_run.to_string())
            .query("again", mode.again.to_string());
        if let Some(Key { message_id, serial }) = mode.replace {
            request = request.query("replace", format!("{message_id}/{serial}"));
        }
        for (key, value) in serde_json::to_value(options)?
            .as_object()
            .into_iter()
            .flatten()
        {
            request = match value {
                Value::String(text) => request.query(key, text),
                other => request.query(key, other.to_string()),
            };
        }
        self.read(request.send(contents))
    }

    /// The link that opens the cell's console in a browser. It holds the token.
    pub fn console_link(&self) -> String {
        crate::console::link(self.address, &self.token)
    }

    pub fn list(&self) -> Result<WarningList> {
        self.get("/v1/warnings")
    }

    pub fn status(&self) -> Result<CellReport> {
        self.get("/v1/status")
    }

    pub fn cancel(&self, key: Key) -> Result<WarningReport> {
        self.delete(&format!("/v1/warnings/{}/{}", key.message_id, key.serial))
    }

    pub fn cancel_all(&self) -> Result<WarningList> {
        self.delete("/v1/warnings")
    }

    fn get<T: DeserializeOwned>(&self, path: &str) -> Result<T> {
        let request = self.agent.get(self.url(path));
        self.read(request.header("authorization", self.token.header()).call())
    }

    fn delete<T: DeserializeOwned>(&self, path: &str) -> Result<T> {
        let request = self.agent.delete(self.url(path));
        self.read(request.header("authorization", self.token.header()).call())
    }

    fn url(&self, path: &str) -> String {
        format!("http://{}{path}", self.address)
    }

    fn read<T: DeserializeOwned>(
        &self,
        response: Result<Response<ureq::Body>, ureq::Error>,
    ) -> Result<T> {
        let address = self.address;
        let (status, body) = response
            .and_then(|mut response| Ok((response.status(), response.body_mut().read_to_vec()?)))
            .with_context(|| {
                format!(
                    "the cell at {address} did not answer; `warncast list` will show what it has"
                )
            })?;
        if status.is_success() {
            return serde_json::from_slice(&body)
                .with_context(|| format!("cannot read the answer of the cell at {address}"));
        }
        match serde_json::from_slice::<Problem>(&body) {
            Ok(problem) => bail!("{}", printable(&problem.error)),
            Err(_) => bail!("the cell at {address} answered {status}"),
        }
    }
}
