//! What `serve` does and refuses, seen over HTTP.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, Stdio};

use rstest::rstest;
use serde_json::{Value, json};

use super::{command, folder, run, run_in};

const SOURCE: &str = "#include \"budget.h\"\nint f(int x) { return x + 1; }\n";
const HEADER: &str = "#pragma check f(x) : (cycles <= 99)\n";

struct Server {
    process: Child,
    host: String,
    token: String,
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

impl Server {
    fn start(folder: impl AsRef<Path>, path: &str) -> Self {
        let mut command = command(folder, &format!("serve {path}"));
        let process = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let (mut server, mut address) = (Self { process, host: String::new(), token: String::new() }, String::new());
        BufReader::new(server.process.stdout.take().unwrap()).read_line(&mut address).unwrap();
        let (host, token) = address.trim().strip_prefix("http://").unwrap().split_once("/?token=").unwrap();
        (server.host, server.token) = (host.into(), token.into());
        server
    }

    /// `head` is the method, the path and then the headers, in which HOST and TOKEN stand for the right ones.
    fn send(&self, head: &str, body: &str) -> (u16, String) {
        let head = head.replace("HOST", &self.host).replace("TOKEN", &self.token).replace("PORT", self.port());
        let head = format!("{head}\nContent-Length: {}\n\n", body.len()).replacen('\n', " HTTP/1.0\n", 1);
        let (mut stream, mut reply) = (TcpStream::connect(&self.host).unwrap(), String::new());
        stream.write_all((head.replace('\n', "\r\n") + body).as_bytes()).unwrap();
        stream.read_to_string(&mut reply).unwrap();
        (reply[9..12].parse().unwrap(), reply.split_once("\r\n\r\n").unwrap().1.into())
    }

    fn port(&self) -> &str {
        self.host.split_once(':').unwrap().1
    }

    fn post(&self, path: &str, body: Value) -> (u16, Value) {
        let (status, text) = self.send(&format!("POST {path}?token=TOKEN\nHost: HOST"), &body.to_string());
        (status, serde_json::from_str(&text).unwrap_or(text.into()))
    }

    fn first_file(&self) -> Value {
        serde_json::from_str::<Value>(&self.send("GET /files?token=TOKEN\nHost: HOST", "").1).unwrap()[0].take()
    }

    fn apply(&self, drafts: Value) -> Value {
        self.post("/apply", json!({ "verify": true, "drafts": drafts })).1
    }

    fn save(&self, file: &Value, text: &str) -> (u16, Value) {
        self.post("/save", json!({ "name": file["name"], "version": file["version"], "text": text }))
    }
}

fn verdict(outcome: &Value) -> &str {
    outcome["report"]["views"][0]["assertion"]["verdicts"][0]["status"].as_str().unwrap_or_else(|| panic!("{outcome}"))
}

#[rstest]
#[case::own("?token=TOKEN\nHost: HOST\nOrigin: http://HOST", 200)]
#[case::by_name("?token=TOKEN\nHost: localhost:PORT", 200)]
#[case::no_token("\nHost: HOST", 403)]
#[case::empty_token("?token=\nHost: HOST", 403)]
#[case::wrong_token("?token=00000000000000000000000000000000\nHost: HOST", 403)]
#[case::no_host("?token=TOKEN", 403)]
#[case::foreign_host("?token=TOKEN\nHost: other.invalid:PORT", 403)]
#[case::longer_host("?token=TOKEN\nHost: localhost.other.invalid:PORT", 403)]
#[case::foreign_origin("?token=TOKEN\nHost: HOST\nOrigin: http://other.invalid", 403)]
#[case::origin_of_another_port("?token=TOKEN\nHost: HOST\nOrigin: http://127.0.0.1:1", 403)]
#[case::hidden_origin("?token=TOKEN\nHost: HOST\nOrigin: null", 403)]
fn only_its_own_page_is_let_in(#[case] rest: &str, #[case] expected: u16) {
    let project = folder(&[("a.c", "int a;\n")]);
    let server = Server::start(&project, ".");
    for path in ["/", "/files", "/status"] {
        assert_eq!(server.send(&format!("GET {path}{rest}"), "").0, expected, "{path}");
    }
    let order = json!({ "name": "a.c", "version": server.first_file()["version"], "text": "int b;\n" });
    assert_eq!(server.send(&format!("POST /save{rest}"), &order.to_string()).0, expected);
    assert_eq!(fs::read_to_string(project.path().join("a.c")).unwrap() == "int b;\n", expected == 200);
}

#[test]
fn it_listens_on_loopback_alone_with_a_new_token_each_time() {
    let project = folder(&[("a.c", "")]);
    let [server, other] = [(); 2].map(|()| Server::start(&project, "."));
    assert!(server.host.starts_with("127.0.0.1:") && server.token.len() == 32 && server.token != other.token);
    if cfg!(target_os = "linux") {
        let (sockets, port) = (fs::read_to_string("/proc/net/tcp").unwrap(), server.port().parse::<u16>().unwrap());
        assert!(sockets.contains(&format!("0100007F:{port:04X} 00000000:0000 0A")));
    }
    let taken = run_in(&project, &format!("serve . --port {}", server.port()));
    assert!(taken.status == 2 && taken.errors.contains("cannot listen on port"), "{}", taken.errors);
    assert_eq!(run("serve no-such-file.c").status, 2);
}

#[test]
fn files_outside_the_project_are_neither_read_nor_written() {
    let outer = folder(&[("other.h", "// outside\n"), ("model.json", super::MODEL)]);
    let project = outer.path().join("project");
    fs::create_dir(&project).unwrap();
    fs::write(project.join("a.c"), "int a;\n").unwrap();
    fs::write(project.join("notes.txt"), "// outside\n").unwrap();
    #[cfg(unix)]
    std::os::unix::fs::symlink("../other.h", project.join("link.h")).unwrap();
    let server = Server::start(&project, ".");

    for name in ["../other.h", &outer.path().join("other.h").to_string_lossy(), "link.h", "notes.txt", "new.c"] {
        let draft = format!("#line 1 \"{name}\"\n#pragma check f() : (cycles <= 99)\nvoid f(void) {{}}\n");
        let outcome = server.apply(json!({ "a.c": draft }));
        assert!(verdict(&outcome) == "checked" && !outcome.to_string().contains("// outside"), "{name}");
        assert_eq!(server.save(&json!({ "name": name, "version": "" }), "changed").0, 403, "{name}");
        assert_eq!(server.post("/apply", json!({ "verify": true, "drafts": { name: "" } })).0, 403, "{name}");
        assert_eq!(server.send(&format!("GET /{name}?token=TOKEN\nHost: HOST"), "").0, 404, "{name}");
    }
    assert_eq!(server.post("/apply", json!({ "verify": true, "choices": { "model": "../model.json" } })).0, 403);
    assert_eq!(server.post("/apply", json!({ "verify": true, "choices": { "clang": "other" } })).0, 400);
    assert_eq!(fs::read_to_string(outer.path().join("other.h")).unwrap(), "// outside\n");
    assert!(!project.join("new.c").exists());
}

#[test]
fn drafts_of_sources_and_headers_are_applied_and_nothing_is_written() {
    let files =
        [("a.c", SOURCE), ("budget.h", HEADER), ("joulebound.toml", "keep = \"kept\"\nannotate = \"copies\"\n")];
    let project = folder(&files);
    let server = Server::start(&project, ".");
    let outcome = server.apply(json!({}));
    assert_eq!(verdict(&outcome), "checked");
    let header = outcome["files"][1]["name"].as_str().unwrap();
    assert_eq!(verdict(&server.apply(json!({ header: HEADER.replace("99", "1") }))), "false");

    let error = &server.apply(json!({ "a.c": SOURCE.replace("x + 1", "y") }))["error"];
    assert_eq!((&error["file"], &error["line"]), (&json!("a.c"), &json!(2)));
    assert_eq!(server.post("/query", json!({ "run": outcome["run"], "text": "loop_header" })).0, 409);

    assert_eq!(fs::read_dir(&project).unwrap().count(), files.len());
    files.iter().for_each(|(name, text)| assert_eq!(fs::read_to_string(project.path().join(name)).unwrap(), *text));
}

#[test]
fn what_assembly_includes_is_watched() {
    let project = folder(&[("a.s", ".text\n.globl f\nf:\n.include \"deep/outer.inc\"\n")]);
    let write = |name: &str, text: &str| fs::write(project.path().join("deep").join(name), text).unwrap();
    fs::create_dir(project.path().join("deep")).unwrap();
    write("outer.inc", ".include \"inner.txt\"\n");
    write("inner.txt", "retsp 0\n");
    let server = Server::start(&project, ".");
    let revision = || {
        let status: Value = serde_json::from_str(&server.send("GET /status?token=TOKEN\nHost: HOST", "").1).unwrap();
        status["revision"].as_u64().unwrap()
    };
    let outcome = server.apply(json!({}));
    assert!(outcome["error"].is_null(), "{outcome}");
    assert_eq!(revision(), 0);
    write("inner.txt", "ldc r0, 1\nretsp 0\n");
    assert_eq!([revision(), revision()], [1, 1]);
}

#[test]
fn an_elf_file_is_shown_with_its_sources_and_its_machine_code() {
    let project = folder(&[("a.c", SOURCE), ("budget.h", HEADER)]);
    assert_eq!(run_in(&project, "analyze a.c --keep .").status, 0);
    let outcome = Server::start(&project, "program.elf").apply(json!({}));
    assert_eq!(verdict(&outcome), "checked");
    let words = Vec::from_iter(outcome["assembly"].as_str().unwrap().split_whitespace()).join(" ");
    assert!(words.contains("adds r0, r0, #1") && words.contains("bx lr"), "{words}");
    assert!(outcome["files"].as_array().unwrap().iter().any(|file| file["text"] == SOURCE));
}

#[rstest]
#[case::windows(b"a\r\n\xb5\r\n", b"a\r\nb\r\n\xb5\r\n")]
#[case::marked(b"\xef\xbb\xbfa\n\xc2\xb5\n", b"\xef\xbb\xbfa\nb\n\xc2\xb5\n")]
#[case::wide(b"\xff\xfea\0\r\0\xb5\0\r\0", b"\xff\xfea\0\r\0b\0\r\0\xb5\0\r\0")]
#[case::mixed(b"a\n\xb5\r\nc\r\n", b"a\nb\r\n\xb5\r\n")]
fn a_save_keeps_the_encoding_and_the_line_ends(#[case] before: &[u8], #[case] after: &[u8]) {
    let project = folder(&[]);
    fs::write(project.path().join("a.c"), before).unwrap();
    let server = Server::start(&project, ".");
    assert_eq!(server.save(&server.first_file(), "a\nb\nµ\n").1["isSaved"], true);
    assert_eq!(fs::read(project.path().join("a.c")).unwrap(), after);
}

#[test]
fn a_save_loses_neither_a_character_nor_a_change_made_elsewhere() {
    let project = folder(&[]);
    let path = project.path().join("a.c");
    fs::write(&path, b"// \xb5\n").unwrap();
    let server = Server::start(&project, ".");
    let file = server.first_file();
    assert_eq!(server.save(&file, "// ≤\n").0, 422);
    assert_eq!(fs::read(&path).unwrap(), b"// \xb5\n");

    fs::write(&path, "// theirs\n").unwrap();
    let (_, reply) = server.save(&file, "// mine\n");
    assert_eq!((&reply["isSaved"], &reply["file"]["text"]), (&json!(false), &json!("// theirs\n")));
    assert_eq!(fs::read_to_string(&path).unwrap(), "// theirs\n");
}
