//! Lowers input and output on ports, timers and channels to the instructions that they take.
//!
//! Which these are depends on the types of the resource and the value. clang knows those, and folds
//! the conditions on them at every level of optimisation.

use std::ops::Range;

use super::Lowering;
use super::body::Scope;

/// What `setc` makes an input wait for.
const UNCONDITIONAL: u32 = 0x1;
const CONDITIONS: [(&str, u32); 3] = [("timerafter", 0x9), ("pinseq", 0x11), ("pinsneq", 0x19)];

/// Ports and timers always move a word.
const KINDS: &str = "enum { \
    __is_port = __builtin_types_compatible_p(__typeof__(__r), __xc_port), \
    __is_timer = __builtin_types_compatible_p(__typeof__(__r), __xc_timer), \
    __is_streaming = __builtin_types_compatible_p(__typeof__(__r), __xc_streaming), \
    __is_synchronised = __builtin_types_compatible_p(__typeof__(__r), __xc_chanend), \
    __bytes = __is_port || __is_timer ? 4 : sizeof __v }; \
    _Static_assert(__is_port + __is_timer + __is_streaming + __is_synchronised == 1, \"this is no resource\"); \
    _Static_assert(__builtin_classify_type(+__v) == 1, \"only integers are sent and received\"); ";

fn write(instruction: &str, value: &str) -> String {
    format!("__asm__ volatile(\"{instruction} res[%0], %1\" :: \"r\"(__r), \"r\"((unsigned)({value}))); ")
}

fn control(instruction: &str, constant: u32) -> String {
    format!("__asm__ volatile(\"{instruction} res[%0], {constant}\" :: \"r\"(__r)); ")
}

fn read(instruction: &str) -> String {
    format!("({{ unsigned __w; __asm__ volatile(\"{instruction} %0, res[%1]\" : \"=r\"(__w) : \"r\"(__r)); __w; }})")
}

fn shift(template: &str, variable: &str) -> String {
    format!("__asm__ volatile(\"{template}\" : \"+r\"({variable}) : \"r\"(__r)); ")
}

/// On a channel that is not streaming, the ends exchange an end token before and after each value.
fn synchronised(first: &str, second: &str, transfer: String) -> String {
    let exchange = format!("if (__is_synchronised) {{ {}{}}} ", control(first, 1), control(second, 1));
    format!("{exchange}{transfer}{exchange}")
}

fn output() -> String {
    let (high, byte, word) = ("(unsigned long long)__v >> 32", write("outt", "__v"), write("out", "__v"));
    let (upper_byte, upper_word) = (write("outt", "__v >> 8"), write("out", high));
    let transfer =
        format!("if (__bytes == 2) {upper_byte} if (__bytes == 8) {upper_word} if (__bytes < 4) {byte} else {word}");
    synchronised("outct", "chkct", transfer)
}

fn input() -> String {
    let (byte, word) = (read("int"), read("in"));
    let transfer = format!(
        "if (__bytes < 4) __v = {byte}; else __v = {word}; if (__bytes == 2) __v = (unsigned)__v << 8 | {byte}; \
         if (__bytes == 8) __v = (unsigned long long)__v << 32 | {word}; "
    );
    synchronised("chkct", "outct", transfer)
}

impl<'a> Lowering<'a> {
    /// What stands before the mark, and what after it.
    fn split(&self, range: Range<usize>, mark: &str) -> (Range<usize>, Option<Range<usize>>) {
        match self.tokens.outermost(range.clone()).find(|&at| self.tokens.text(at) == mark) {
            Some(at) => (range.start..at, Some(at + 1..range.end)),
            None => (range, None),
        }
    }

    /// If the statement is `resource @ time when condition :> value @ stamp`, or such an output, makes an expression of
    /// it. One that is malformed is left for clang to refuse.
    pub(super) fn transfer(&mut self, range: Range<usize>, scope: &mut Scope<'a>) -> Option<()> {
        let tokens = self.tokens;
        let arrow = tokens.outermost(range.clone()).find(|&at| matches!(tokens.text(at), "<:" | ":>"))?;
        let (left, condition) = self.split(range.start..arrow, "when");
        let ((resource, time), (mut value, stamp)) = (self.split(left, "@"), self.split(arrow + 1..range.end, "@"));
        let shifts = tokens.text(value.start) == ">" && tokens.text(value.start + 1) == ">";
        value.start += 2 * usize::from(shifts);
        let last = value.clone().last()?;
        let (text, is_input) = (self.joined(value.clone()), tokens.text(arrow) == ":>");
        let mut steps = time.map(|time| write("setpt", &self.joined(time))).unwrap_or_default();
        match condition {
            Some(condition) => {
                let (_, code) = CONDITIONS.into_iter().find(|own| is_input && own.0 == tokens.text(condition.start))?;
                steps += &(write("setd", &self.joined(condition.start + 1..condition.end)) + &control("setc", code));
            }
            None if is_input => steps += &format!("if (__is_port || __is_timer) {}", control("setc", UNCONDITIONAL)),
            None => {}
        }
        let declares = is_input && value.len() > 1 && self.starts_type(value.start, scope);
        let is_out_of_scope = tokens.text(last) == "_" || matches!(tokens.before(range.start), ")" | "else" | "do");
        let is_dropped = text == "void" || declares && is_out_of_scope;
        let (variable, transfer) = match (is_input, shifts) {
            (true, true) => ("unsigned __v".into(), shift("inshr %0, res[%1]", &text)),
            (false, true) => ("unsigned __v".into(), shift("outshr res[%1], %0", &text)),
            (false, false) => (format!("__auto_type __v = ({text})"), output()),
            _ if text == "void" => ("unsigned __v".into(), input()),
            _ if declares => (format!("{} __v", self.joined(value.start..last)), input()),
            _ => (format!("__typeof__({text}) __v"), input()),
        };
        steps += &transfer;
        if let Some(stamp) = stamp {
            let drain = if is_input { "" } else { "__asm__ volatile(\"syncr res[%0]\" :: \"r\"(__r)); " };
            steps += &format!("{drain}{} = {}; ", self.joined(stamp), read("getts"));
        }
        let whole = format!("({{ __auto_type __r = ({}); {variable}; {KINDS}{steps}", self.joined(resource));
        self.erase(range.clone());
        self.output[range.start] = if is_input && !shifts && !is_dropped {
            format!("{text} = {whole}__v; }})")
        } else {
            whole + "(void)0; })"
        };
        if declares && !is_dropped {
            scope.remove(tokens.text(last));
        }
        Some(())
    }
}
