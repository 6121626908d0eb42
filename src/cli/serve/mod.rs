//! `joulebound serve`: the page, live, for one user on this machine.

mod assembly;
mod choices;
mod gate;
mod included;
mod run;
mod saving;
mod shelf;
mod watch;

use std::io::Read;
use std::net::{Ipv4Addr, TcpListener};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::{Result, anyhow};
use clap::Args;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tiny_http::{Header, Method, Request, Response, Server};

use super::{Common, page, print};
use crate::cli::note;
use crate::report::html;
use crate::source::{InputError, TEXT_LIMIT};
use gate::Gate;
use run::Run;
use shelf::Shelf;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    pub common: Common,
    /// The port on 127.0.0.1 [default: any that is free]
    #[arg(long, default_value_t = 0, hide_default_value = true)]
    port: u16,
}

const HEADERS: [(&str, &str); 4] = [
    ("Cache-Control", "no-store"),
    ("Referrer-Policy", "no-referrer"),
    ("X-Content-Type-Options", "nosniff"),
    ("X-Frame-Options", "DENY"),
];

struct Site {
    common: Common,
    gate: Gate,
    shelf: Mutex<Shelf>,
    /// The latest, which answers queries.
    run: Mutex<Option<Arc<Run>>>,
}

/// A request that is not carried out: the status of HTTP, and why.
struct Refusal(u16, String);

impl From<InputError> for Refusal {
    fn from(error: InputError) -> Self {
        Self(422, error.help.iter().fold(error.message.clone(), |message, help| format!("{message}; {help}")))
    }
}

/// A panic in one request leaves nothing half done for the next.
fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn execute(Arguments { common, port }: Arguments) -> Result<()> {
    let shelf = Mutex::new(Shelf::open(&common)?);
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(|error| {
        InputError::new(format!("cannot listen on port {port}: {error}")).help("without `--port`, a free one is taken")
    })?;
    let site = Arc::new(Site { common, gate: Gate::new(listener.local_addr()?.port())?, shelf, run: Mutex::default() });
    let server = Server::from_listener(listener, None).map_err(|error| anyhow!("cannot start the server: {error}"))?;
    print(format!("{}\n", site.gate.address()))?;
    note("open this address in a browser; Ctrl-C stops the server");
    loop {
        let (request, site) = (server.recv()?, site.clone());
        std::thread::spawn(move || site.respond(request));
    }
}

fn body<T: DeserializeOwned>(request: &mut Request) -> Result<T, Refusal> {
    let mut bytes = Vec::new();
    let read = request.as_reader().take(TEXT_LIMIT as u64 + 1).read_to_end(&mut bytes);
    if read.map_err(|error| Refusal(400, format!("cannot read the request: {error}")))? > TEXT_LIMIT {
        return Err(Refusal(413, format!("the request is larger than the limit of {} MiB", TEXT_LIMIT >> 20)));
    }
    serde_json::from_slice(&bytes).map_err(|error| Refusal(400, format!("malformed request: {error}")))
}

impl Site {
    fn respond(self: Arc<Self>, mut request: Request) {
        let (status, (kind, text)) = match self.gate.admit(&request).and_then(|path| self.route(&path, &mut request)) {
            Ok(content) => (200, content),
            Err(Refusal(status, why)) => (status, ("text/plain; charset=utf-8", why)),
        };
        let headers = HEADERS.into_iter().chain([("Content-Type", kind)]);
        let headers = headers.filter_map(|(name, value)| Header::from_bytes(name, value).ok());
        // A browser that has gone away needs no answer.
        let _ =
            request.respond(headers.fold(Response::from_data(text).with_status_code(status), Response::with_header));
    }

    fn route(self: &Arc<Self>, path: &str, request: &mut Request) -> Result<(&'static str, String), Refusal> {
        let answer = match (request.method().clone(), path) {
            (Method::Get, "/") => return Ok(("text/html; charset=utf-8", self.page())),
            (Method::Get, "/status") => self.status(),
            (Method::Get, "/files") => lock(&self.shelf).files(),
            (Method::Post, "/apply") => run::apply(self, body(request)?)?,
            (Method::Post, "/query") => run::query(self, body(request)?)?,
            (Method::Post, "/save") => {
                let order = body(request)?;
                saving::save(&lock(&self.shelf), order)?
            }
            _ => return Err(Refusal(404, "there is no such page".into())),
        };
        Ok(("application/json", answer.to_string()))
    }

    fn page(&self) -> String {
        let mut shelf = lock(&self.shelf);
        let (title, revision) = (page::title(&self.common.paths), shelf.revision(&self.common));
        let menu = choices::menu(&self.common);
        html::document(json!({ "title": title, "revision": revision, "files": shelf.files(), "menu": menu }))
    }

    fn status(&self) -> Value {
        let stage = lock(&self.run).as_ref().map(|run| run.stage());
        json!({ "stage": stage, "revision": lock(&self.shelf).revision(&self.common) })
    }
}
