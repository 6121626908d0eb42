//! Files as people save them.

use super::*;

#[derive(Clone, Copy, Debug)]
enum Form {
    Marked,
    Windows,
    OldMac,
    Utf16,
    Utf16Big,
    Latin1,
    Tabs,
}

impl Form {
    fn of(self, text: &str) -> Vec<u8> {
        let wide = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        match self {
            Self::Marked => format!("\u{feff}{text}").into(),
            Self::Windows => text.replace('\n', "\r\n").into(),
            Self::OldMac => text.replace('\n', "\r").into(),
            Self::Utf16 => wide.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Self::Utf16Big => wide.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            Self::Latin1 => text.chars().map(|c| u8::try_from(c).unwrap()).collect(),
            Self::Tabs => text.replace(' ', "\t").into(),
        }
    }
}

const PROJECT: [(&str, &str); 7] = [
    ("joulebound.toml", "# réglages\nassertions = \"more.txt\"\nmodel = \"m.json\"\nannotate = \"out\"\n"),
    ("m.json", "{\n \"format\": 1, \"name\": \"é\",\n \"extends\": \"xs1-l\"\n}\n"),
    ("api.h", "// début\n#define MOST 2 uJ\n#pragma check f(n) : energy <= MOST\nint f(int n);\n"),
    ("a.xc", "// côté\n#include \"api.h\"\n#pragma check f(n) : \\\n energy <= 1 pJ\n"),
    ("b.c", "/* à\n#pragma check no() : energy <= 1 */\n#if 0\n#pragma chek\n#endif\nint f(int n) { return n; }\n"),
    ("c.s", "# fin é\n#pragma check g() : energy <= 1 µJ\n.globl g\ng: // à\nretsp 0\n"),
    ("more.txt", "// où\n#pragma check f(k) : 0 < k ==>\n energy <= MOST\n"),
];

#[rstest]
fn every_file_of_a_project_reads_alike_and_its_copy_is_stored_alike(
    #[values(Form::Marked, Form::Windows, Form::OldMac, Form::Utf16, Form::Utf16Big, Form::Latin1, Form::Tabs)]
    form: Form,
) {
    let (plain, saved) = (folder(&PROJECT), folder(&[]));
    PROJECT.iter().for_each(|(name, text)| fs::write(saved.path().join(name), form.of(text)).unwrap());
    let [expected, found] = [&plain, &saved].map(|folder| run_in(folder, "verify . --format json"));
    assert_eq!(expected.verdicts(), "checked 1; false 1; checked 1 <= k; checked 1");
    assert_eq!(found.json(), expected.json());
    for name in ["api.h", "a.xc", "b.c", "c.s", "more.txt"].into_iter().filter(|_| !matches!(form, Form::Tabs)) {
        let copy = fs::read_to_string(plain.path().join("out").join(name)).unwrap();
        assert_eq!(fs::read(saved.path().join("out").join(name)).unwrap(), form.of(&copy), "{name}");
    }
}

#[rstest]
#[case("a.c", "#pragma chek f(n) : energy <= 1", "did you mean `check`")]
#[case("a.c", "#pragma chek f(n) energy <= 1", "did you mean `check`")]
#[case("a.c", "#pragma Trust f", "did you mean `trust`")]
#[case("a.c", "#pragma assert f : energy <= 1", "not a status")]
#[case("a.c", "#pragma check f(n) : enrgy <= 1", "did you mean `energy`")]
#[case("more.txt", "#pragma check f(n) : energy <= 1\ncheck f(n) : cycles <= 1", "more.txt:2")]
#[case("joulebound.toml", "asertions = \"more.txt\"", "did you mean `assertions`")]
fn what_is_misspelt_is_reported(#[case] name: &str, #[case] text: &str, #[case] expected: &str) {
    let folder = folder(&[("f.s", "f: retsp 0\n"), ("more.txt", ""), (name, text)]);
    let Outcome { status, errors, .. } = run_in(&folder, "verify . --assertions more.txt");
    assert!(status == 2 && errors.contains(expected), "{errors}");
}
