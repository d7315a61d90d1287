//! Words for what a run pays at run time.

use crate::diagnostic::Diagnostic;
use crate::judge::verify::BeforeAndAfter;
use crate::run::Counts;

pub fn of_run(counts: Counts) -> String {
    let casts = named(counts).map(|(name, count)| format!("{name} {count}")).join(", ");
    format!("{casts}, allocations {}", counts.allocations)
}

pub fn change(BeforeAndAfter { before, after }: BeforeAndAfter) -> String {
    let pairs = named(before).into_iter().zip(named(after));
    let changes = pairs.map(|((name, before), (_, after))| format!("{name} {before} -> {after}"));
    changes.collect::<Vec<_>>().join(", ")
}

/// A warning if the migration pays more in all. One count may rise where a dearer one falls.
pub fn slowdown(program: &str, counts: BeforeAndAfter) -> Option<Diagnostic> {
    let [before, after] = [counts.before, counts.after].map(Counts::weighted);
    (after > before).then(|| {
        Diagnostic::warning(format!("the migration of `{program}` may be slower on this input"))
            .note(format!("its casts take about {after} instructions, up from {before}"))
            .hint("`typecheck` lists the casts, and `; grift-migrate: keep` leaves a form as it is")
    })
}

fn named(counts: Counts) -> [(&'static str, u64); 5] {
    let Counts { checks, boxings, hidden_casts, copies, proxies, .. } = counts;
    [
        ("checks", checks),
        ("boxings", boxings),
        ("hidden casts", hidden_casts),
        ("copies", copies),
        ("proxies", proxies),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn worse_means_dearer_not_more() {
        let checks = Counts { checks: 2, ..Counts::default() };
        let copy = Counts { copies: 1, ..Counts::default() };
        let warns = |(before, after)| slowdown("a", BeforeAndAfter { before, after }).is_some();
        assert_eq!([(checks, copy), (copy, checks), (copy, copy)].map(warns), [true, false, false]);
    }
}
