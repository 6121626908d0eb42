//! Seeded random C programs full of the things that break loop bounds: mixed widths and signs,
//! strides that overshoot, early exits, callees that change a counter, and loops that never end.
//!
//! For small arguments they have no undefined behaviour, unless a loop runs on and on.

use fastrand::Rng;

const PRELUDE: &str = "
volatile unsigned sink;
unsigned limit = 3;
__attribute__((noinline)) void nudge(int *counter, unsigned by) { if (by == 3) *counter -= 1; limit = by & 7; }
__attribute__((noinline)) unsigned spin(int times) { for (int i = 0; i < times; i++) sink = i; return times; }
__attribute__((noinline)) unsigned descend(unsigned n) { if (n < 2) return 1; sink = descend(n - 2); return n; }
__attribute__((noinline)) unsigned branch(unsigned n) { if (n < 2) return 1; sink = branch(n / 2); sink = branch(n - 2); return n; }
";

const TYPES: [&str; 8] = ["int", "int", "int", "unsigned", "unsigned", "unsigned char", "short", "signed char"];

struct Generator {
    rng: Rng,
    /// The variables in scope, innermost last.
    names: Vec<String>,
    loops: usize,
}

/// `count` functions `kernel0`, `kernel1`, … of `(int n, unsigned m, unsigned char c, const int *p)`.
pub fn programs(seed: u64, count: usize) -> String {
    with_bodies(seed, count, |generator, at| match at % 2 {
        0 => generator.looping(3) + &generator.block(2),
        _ => generator.ranked(3) + &generator.block(1),
    })
}

/// The same, each with one loop, or a nest of two.
pub fn small_programs(seed: u64, count: usize) -> String {
    with_bodies(seed | 1 << 32, count, |generator, at| match at % 4 {
        0 => generator.ranked(1),
        1 => generator.looping(2),
        _ => generator.looping(1),
    })
}

fn with_bodies(seed: u64, count: usize, body: impl Fn(&mut Generator, usize) -> String) -> String {
    let kernel = |at: usize| {
        let mut generator = Generator {
            rng: Rng::with_seed(seed << 20 | at as u64),
            names: ["n", "m", "c"].map(String::from).into(),
            loops: 0,
        };
        let body = body(&mut generator, at);
        format!(
            "unsigned kernel{at}(int n, unsigned m, unsigned char c, const int *p) {{\nunsigned sum = 0; limit = c & 3;\n{body}return sum;\n}}\n"
        )
    };
    PRELUDE.to_owned() + &(0..count).map(kernel).collect::<String>()
}

impl Generator {
    fn pick(&mut self, choices: &[&str]) -> String {
        choices[self.rng.usize(..choices.len())].into()
    }

    /// A shape in which `A` and `B` are variables and `K` is a small constant.
    fn fill(&mut self, shapes: &[&str]) -> String {
        let [a, b] = [(); 2].map(|()| self.names[self.rng.usize(..self.names.len())].clone());
        self.pick(shapes).replace('A', &a).replace('B', &b).replace('K', &self.rng.u32(1..9).to_string())
    }

    fn value(&mut self) -> String {
        self.fill(&[
            "A",
            "A",
            "A",
            "A",
            "A",
            "0",
            "K",
            "K",
            "(A + K)",
            "(A - K)",
            "(A + B)",
            "(A - B)",
            "(2*A)",
            "(A >> 1)",
            "(A & 7)",
            "(A / K)",
            "(A % K)",
            "(A < B ? A : B)",
            "(A * B)",
            "(p[A & 7] & 3)",
            "(A & ~3)",
            "(A | 1)",
            "limit",
            "(short)A",
        ])
    }

    fn condition(&mut self) -> String {
        self.fill(&[
            "A < B",
            "A == K",
            "A != B",
            "A > K",
            "A & 1",
            "p[A & 7] > K",
            "p[A & 7] < 0 && A < B",
            "A < K || B > K",
            "sum & 4",
        ])
    }

    fn block(&mut self, depth: u32) -> String {
        (0..self.rng.usize(1..3)).map(|_| self.statement(depth)).collect()
    }

    fn statement(&mut self, depth: u32) -> String {
        match self.rng.u32(..if depth == 0 { 6 } else { 12 }) {
            0 => format!("sink = {};\n", self.value()),
            1 => self.fill(&["sum = sum*31 + p[A & 7];\n", "sum ^= (unsigned long long)sum*A >> 29;\n", "sum += (int)sum / K;\n"]),
            2 => format!("sum += {}({});\n", self.pick(&["spin", "spin", "spin", "descend", "descend", "branch"]), self.value()),
            3 if self.loops > 0 => format!("if ({}) {};\n", self.condition(), self.pick(&["break", "continue", "return sum"])),
            3 | 4 => self.fill(&["sum += A;\n", "{ unsigned b[4] = {sum, A}; b[B & 3]++; sum += b[A & 3]; }\n"]),
            5 => self.fill(&["switch (A & 7) { case 0: sink = 1; case 1: sum++; break; case 2: sum *= 3; break; case 3: sink = B; break; case 5: sum ^= 9; }\n"]),
            6 | 7 => format!("if ({}) {{\n{}}} else {{\n{}}}\n", self.condition(), self.block(depth - 1), self.block(0)),
            8 => self.ranked(depth),
            _ => self.looping(depth),
        }
    }

    /// A loop over two unsigned variables `U` and `V`, which no counter ends.
    fn ranked(&mut self, depth: u32) -> String {
        let shape = self.pick(&[
            "for (; U < V; U += U + K) {BODY}",
            "for (; U < V; U *= 2) {BODY}",
            "for (; V > U; V /= K) {BODY}",
            "while (U < V) { unsigned mid = U + (V - U)/2; if (TEST) U = mid + 1; else V = mid; BODY}",
            "while (U > 0 && V > 0) { if (TEST) U--; else V -= K; BODY}",
            "while (U > 0 && V > 0 && U != V) { if (U > V) U -= V; else V -= U; BODY}",
            "for (; V > 0; V--) { if (TEST) U += K; else for (; U > 0; U--) {BODY} }",
            "while (V > 0) { if (U < K) U++; else U = 0, V--; BODY}",
            "while (V > 0) { U = V < K ? V : K; V -= U; while (U--) {BODY} }",
            "for (; V > 0; V--) { if (TEST) U++; sink = U; } while (U--) {BODY}",
        ]);
        let names = ["u", "v"].map(|name| format!("{name}{}", self.names.len()));
        let start = format!("unsigned U = {}, V = {};", self.value(), self.value());
        self.names.extend(names.clone());
        let (test, body) = (self.condition(), format!("\nsink = U;\n{}", self.block(depth / 3)));
        self.names.truncate(self.names.len() - 2);
        let text = format!("{{ {start} {} }}\n", shape.replace("TEST", &test).replace("BODY", &body));
        text.replace('U', &names[0]).replace('V', &names[1]).replace('K', &self.rng.u32(1..5).to_string())
    }

    fn looping(&mut self, depth: u32) -> String {
        let (name, ty) = (format!("i{}", self.names.len()), self.pick(&TYPES));
        let (low, high) = (if self.rng.bool() { "0".into() } else { self.value() }, self.value());
        let step = self.pick(&["1", "1", "1", "1", "2", "3", "4"]);
        let (start, mut test, advance) = match self.rng.u32(..8) {
            0..5 => {
                (low, format!("{name} {} {high}", self.pick(&["<", "<", "<", "<=", "!="])), format!("{name} += {step}"))
            }
            5 | 6 => {
                (high, format!("{name} {} {low}", self.pick(&[">", ">", ">=", "!="])), format!("{name} -= {step}"))
            }
            _ => (high, format!("{name} > 0"), format!("{name} >>= 1")),
        };
        self.names.push(name.clone());
        self.loops += 1;
        if self.rng.u32(..6) == 0 {
            test = format!("{test} && ({})", self.condition());
        }
        let meddling = match self.rng.u32(..14) {
            0 if ty == "int" => format!("nudge(&{name}, sum & 7);\n"),
            1 => format!("if ({}) {name}++;\n", self.condition()),
            _ => String::new(),
        };
        let body = format!("{{\nsink = {name};\n{meddling}{}}}", self.block(depth - 1));
        self.names.pop();
        self.loops -= 1;
        match self.rng.u32(..5) {
            0 => format!("{{ {ty} {name} = {start}; do {body} while ({advance}, {test}); }}\n"),
            _ => format!("for ({ty} {name} = {start}; {test}; {advance}) {body}\n"),
        }
    }
}
