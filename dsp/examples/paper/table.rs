//! The paper's claims beside our results, printed as Markdown.

use std::fmt;

#[derive(Default)]
pub struct Table {
    lines: Vec<String>,
    failures: usize,
}

impl Table {
    pub fn section(&mut self, title: &str) {
        self.lines.push(format!(
            "\n### {title}\n\n| | paper | ours | |\n| --- | --- | --- | --- |"
        ));
    }

    /// A result that must hold, since the data was simulated from the model.
    pub fn check(&mut self, what: &str, paper: &str, ours: String, passed: bool) {
        self.failures += usize::from(!passed);
        self.row(what, paper, ours, if passed { "passed" } else { "FAILED" });
    }

    /// A finding of the paper that depends on its signal or on settings that it does not state.
    pub fn compare(&mut self, what: &str, paper: &str, ours: String, agrees: bool) {
        self.row(what, paper, ours, if agrees { "agrees" } else { "differs" });
    }

    /// A result for which the paper gives no figure.
    pub fn note(&mut self, what: &str, ours: String) {
        self.row(what, "", ours, "");
    }

    fn row(&mut self, what: &str, paper: &str, ours: String, verdict: &str) {
        self.lines
            .push(format!("| {what} | {paper} | {ours} | {verdict} |"));
    }

    pub fn failures(&self) -> usize {
        self.failures
    }
}

impl fmt::Display for Table {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.lines
            .iter()
            .try_for_each(|line| writeln!(formatter, "{line}"))
    }
}
