//! The console's files, which are built into the program. They hold no data and need no token.

use std::net::SocketAddr;

use axum::http::header::{
    ACCEPT, CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, REFERRER_POLICY,
    X_CONTENT_TYPE_OPTIONS,
};
use axum::http::{HeaderName, Method, Request, StatusCode};
use axum::response::{IntoResponse, Redirect, Response};

use crate::folder::Token;

macro_rules! files {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../console/", $name)))),*]
    };
}

const FILES: &[(&str, &str)] = files![
    "api.js",
    "area-text.js",
    "area.js",
    "base.css",
    "cell.js",
    "compose.js",
    "confirm.js",
    "dom.js",
    "draft.js",
    "files.js",
    "icon.svg",
    "index.html",
    "link.js",
    "log.js",
    "main.js",
    "on-air.js",
    "panels.css",
    "preview.js",
    "receiver.js",
    "relay.js",
    "reports.js",
    "stopping.js",
    "stream.js",
    "timeline.js",
    "words.js",
];

/// Only the page's own files run, they talk only to the cell, and no other site can frame them,
/// load them or keep a handle on their window.
const GUARDS: [(HeaderName, &str); 6] = [
    (
        CONTENT_SECURITY_POLICY,
        "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
         object-src 'none'",
    ),
    (
        HeaderName::from_static("cross-origin-opener-policy"),
        "same-origin",
    ),
    (
        HeaderName::from_static("cross-origin-resource-policy"),
        "same-origin",
    ),
    (X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (REFERRER_POLICY, "no-referrer"),
    // Another release may serve the same address tomorrow.
    (CACHE_CONTROL, "no-cache"),
];

/// The link that opens the console. A browser sends no fragment to a server or a proxy.
pub(crate) fn link(address: SocketAddr, token: &Token) -> String {
    format!("http://{address}/console/#token={}", token.for_link())
}

/// The answer to a request for one of the files, or `None` if it is for something else.
pub(crate) fn serve<B>(request: &Request<B>) -> Option<Response> {
    let path = request.uri().path();
    if !matches!(*request.method(), Method::GET | Method::HEAD) {
        return None;
    }
    let accepted = request.headers().get(ACCEPT);
    let is_browser = accepted.is_some_and(|it| it.as_bytes().starts_with(b"text/html"));
    // The page's own addresses are relative to its folder.
    if path == "/console" || path == "/" && is_browser {
        return Some(Redirect::temporary("console/").into_response());
    }
    let name = match path.strip_prefix("/console")? {
        "/" => "index.html",
        rest => rest.strip_prefix('/')?,
    };
    let Some((_, contents)) = FILES.iter().find(|(known, _)| *known == name) else {
        return Some(
            (
                StatusCode::NOT_FOUND,
                GUARDS,
                "The console has no such file.",
            )
                .into_response(),
        );
    };
    let content_type = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Some((GUARDS, [(CONTENT_TYPE, content_type)], *contents).into_response())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_file_of_the_page_is_built_in() {
        let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/console")).unwrap();
        let mut names: Vec<_> = folder.map(|file| file.unwrap().file_name()).collect();
        names.sort();
        assert_eq!(names, Vec::from_iter(FILES.iter().map(|(name, _)| *name)));
    }
}
