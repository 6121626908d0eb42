//! Lets in only the user who has the printed address, and no other site that their browser has open.

use anyhow::{Result, anyhow};
use tiny_http::Request;

use super::Refusal;

pub struct Gate {
    port: u16,
    token: String,
}

fn values<'a>(request: &'a Request, name: &'static str) -> Vec<&'a str> {
    request.headers().iter().filter(|header| header.field.equiv(name)).map(|header| header.value.as_str()).collect()
}

/// In a time that does not tell where they differ.
fn is_same(a: &str, b: &str) -> bool {
    a.len() == b.len() && a.bytes().zip(b.bytes()).fold(0, |difference, (x, y)| difference | (x ^ y)) == 0
}

impl Gate {
    pub fn new(port: u16) -> Result<Self> {
        let mut secret = [0; 16];
        getrandom::fill(&mut secret).map_err(|error| anyhow!("the system gives no random numbers: {error}"))?;
        Ok(Self { port, token: format!("{:032x}", u128::from_le_bytes(secret)) })
    }

    pub fn address(&self) -> String {
        format!("http://127.0.0.1:{}/?token={}", self.port, self.token)
    }

    /// Any other name could be one that a foreign site has pointed at this machine.
    fn is_own(&self, host: &str) -> bool {
        let (name, port) = host.split_once(':').unwrap_or((host, "80"));
        ["127.0.0.1", "localhost"].contains(&name) && port == self.port.to_string()
    }

    /// The path that is asked for.
    pub fn admit(&self, request: &Request) -> Result<String, Refusal> {
        let refuse = |why: &str| Err(Refusal(403, why.into()));
        let host = match values(request, "Host")[..] {
            [host] if self.is_own(host) => host,
            _ => return refuse("this request is for a foreign host"),
        };
        if values(request, "Origin").iter().any(|origin| origin.strip_prefix("http://") != Some(host)) {
            return refuse("this request is from a foreign origin");
        }
        let (path, query) = request.url().split_once('?').unwrap_or((request.url(), ""));
        match query.split('&').find_map(|pair| pair.strip_prefix("token=")) {
            Some(token) if is_same(token, &self.token) => Ok(path.into()),
            _ => refuse("the token is missing or wrong; open the address that `joulebound serve` printed"),
        }
    }
}
