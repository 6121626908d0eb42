//! Makes one file of the page's scripts, styles and data.

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use serde_json::{Value, json};

macro_rules! web {
    ($($part:expr),*) => { include_str!(concat!("../../../web/", $($part),*)) };
}

macro_rules! modules {
    ($folder:literal: $($name:literal),*) => {
        &[$((concat!("#", $folder, "/", $name), web!($folder, "/", $name, ".js"))),*]
    };
}

const LIBRARIES: &[(&str, &str)] = modules!("vendor": "codemirror", "uplot");
const SCRIPTS: &[(&str, &str)] = modules!(
    "src": "annotations", "api", "budget", "buffers", "conflicts", "detail", "dom", "facts", "figure", "format", "frame",
    "gauge", "lines", "live", "main", "map", "marks", "menu", "plot", "results", "shell", "source-pane", "summary",
    "tabs"
);
const STYLES: [&str; 5] = [
    web!("vendor/uplot.css"),
    web!("styles/base.css"),
    web!("styles/source.css"),
    web!("styles/results.css"),
    web!("styles/live.css"),
];

/// What would end a `data:` address, or be changed in it.
const ESCAPED: &AsciiSet = &CONTROLS.add(b'%').add(b'#').add(b'?');

/// JSON that cannot end the element that it stands in.
fn script(attributes: &str, value: &Value) -> String {
    format!("<script {attributes}>{}</script>\n", value.to_string().replace('<', "\\u003c"))
}

/// `data` is the `Page` of `web/src/types.d.ts`. Only a page with a server may make requests.
pub fn document(mut data: Value) -> String {
    let address = |text| format!("data:text/javascript;charset=utf-8,{}", utf8_percent_encode(text, ESCAPED));
    let imports: Value = LIBRARIES.iter().chain(SCRIPTS).map(|&(name, text)| (name, address(text))).collect();
    data["version"] = env!("CARGO_PKG_VERSION").into();
    data["licences"] = web!("vendor/LICENCES.txt").into();
    let contents = [
        format!("<style>\n{}</style>\n", STYLES.join("\n")),
        script(r#"type="importmap""#, &json!({ "imports": imports })),
        script(r#"type="application/json" id="data""#, &data),
    ];
    let peers = if data["menu"].is_null() { "'none'" } else { "'self'" };
    web!("index.html").replacen("PEERS", peers, 1).replacen("<!-- contents -->", &contents.concat(), 1)
}
