//! Puts signals in an order in which each follows those it reads.

use std::collections::HashMap;

use crate::diagnostic::Fault;
use crate::read::SiteDecl;

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    New,
    Open,
    Done,
}

/// Signals in dependency order, otherwise as in the file; then the registers.
pub(crate) fn sorted(sites: &[SiteDecl]) -> Result<Vec<&SiteDecl>, Fault> {
    let (signals, registers): (Vec<&SiteDecl>, Vec<&SiteDecl>) =
        sites.iter().partition(|site| site.init.is_none());
    let index: HashMap<&str, usize> =
        signals.iter().enumerate().map(|(i, site)| (site.name.text.as_str(), i)).collect();
    let reads = |i: usize| {
        let names = std::iter::once(&signals[i].expr)
            .chain(&signals[i].toward)
            .flat_map(|expr| expr.names());
        names
            .filter_map(|(name, span)| Some((*index.get(name)?, span)))
            .collect::<Vec<_>>()
            .into_iter()
    };
    let mut marks = vec![Mark::New; signals.len()];
    let mut order = Vec::with_capacity(sites.len());
    for root in 0..signals.len() {
        if marks[root] == Mark::Done {
            continue;
        }
        // An explicit stack, since a chain of signals can be as long as the file.
        marks[root] = Mark::Open;
        let mut path = vec![(root, reads(root))];
        while let Some((current, pending)) = path.last_mut() {
            match pending.next() {
                None => {
                    marks[*current] = Mark::Done;
                    order.push(signals[*current]);
                    path.pop();
                }
                Some((next, span)) if marks[next] == Mark::Open => {
                    let ring =
                        path.iter().map(|(i, _)| *i).skip_while(|&i| i != next).chain([next]);
                    let mut names: Vec<&str> =
                        ring.map(|i| signals[i].name.text.as_str()).collect();
                    if names.len() > 12 {
                        names.splice(5..names.len() - 5, ["..."]);
                    }
                    let cause = format!("the signals form a loop: {}", names.join(" -> "));
                    return Err(Fault::new(
                        span,
                        cause,
                        "move one of them to [registers], which read old values",
                    ));
                }
                Some((next, _)) if marks[next] == Mark::New => {
                    marks[next] = Mark::Open;
                    path.push((next, reads(next)));
                }
                Some(_) => {}
            }
        }
    }
    order.extend(registers);
    Ok(order)
}
