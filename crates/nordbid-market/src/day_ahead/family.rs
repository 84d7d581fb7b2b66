//! The rules that concern several blocks at once: names, links and exclusive groups.

use crate::{BlockDraft, Price, Rules, Violation, ViolationKind as Kind};
use std::collections::{BTreeMap, BTreeSet};

/// The index of each block's parent, where it names one that exists.
pub(super) fn parents<P: Price>(blocks: &[BlockDraft<P>]) -> Vec<Option<usize>> {
    let by_name: BTreeMap<&str, usize> = blocks.iter().enumerate().rev().map(|(i, b)| (&*b.name, i)).collect();
    blocks.iter().map(|block| by_name.get(block.parent.as_deref()?).copied()).collect()
}

/// A block's root and its distance from it, or `None` if its links lead into a cycle.
pub(super) fn lineage(parents: &[Option<usize>], block: usize) -> Option<(usize, usize)> {
    let ancestors = std::iter::successors(Some(block), |&block| parents[block]);
    let (level, root) = ancestors.take(parents.len() + 1).enumerate().last()?;
    (level < parents.len()).then_some((root, level))
}

/// The exclusive group in which a block competes. Nord Pool's linked groups name the group on a member's child too,
/// which does not make the child a rival of its parent.
pub(super) fn group_of<'a, P: Price>(
    blocks: &'a [BlockDraft<P>],
    parents: &[Option<usize>],
    block: usize,
) -> Option<&'a str> {
    let group = blocks[block].group.as_deref();
    group.filter(|_| parents[block].is_none_or(|parent| blocks[parent].group.as_deref() != group))
}

pub(super) fn violations<P: Price>(blocks: &[BlockDraft<P>], rules: &Rules<P>) -> Vec<Violation> {
    let mut found = Vec::new();
    let (count, most) = (blocks.len(), rules.max_blocks());
    if count > most {
        found.push(Violation::new(Kind::BlockCount, format!("there are {count} blocks; keep at most {most}")));
    }
    let parents = parents(blocks);
    let mut report =
        |index: usize, kind, text: String| found.push(blocks[index].violation(kind, &text).in_block(index));
    check_links(blocks, &parents, rules, &mut report);
    check_groups(blocks, &parents, rules, &mut report);
    found
}

fn check_links<P: Price>(
    blocks: &[BlockDraft<P>],
    parents: &[Option<usize>],
    rules: &Rules<P>,
    report: &mut impl FnMut(usize, Kind, String),
) {
    let mut names = BTreeSet::new();
    let mut families: BTreeMap<usize, BTreeMap<usize, usize>> = BTreeMap::new();
    for (index, block) in blocks.iter().enumerate() {
        if !names.insert(&block.name) {
            report(index, Kind::BlockName, "an earlier block has the same name; rename one of them".to_owned());
        }
        if let (Some(parent), None) = (&block.parent, parents[index]) {
            report(index, Kind::Link, format!("its parent {parent:?} does not exist; name a block of the same day"));
        }
        match lineage(parents, index) {
            Some((root, level)) => *families.entry(root).or_default().entry(level).or_default() += 1,
            None => report(index, Kind::Link, "its links lead round in a cycle; remove one of them".to_owned()),
        }
    }
    for (root, levels) in families {
        let measures = [
            (levels.values().sum(), rules.max_family_size(), "blocks"),
            (levels.len(), rules.max_family_levels(), "generations"),
            (levels.values().copied().max().unwrap_or(0), rules.max_blocks_per_level(), "blocks in one generation"),
        ];
        for (count, most, what) in measures.into_iter().filter(|(count, most, _)| count > most) {
            report(root, Kind::FamilySize, format!("its family has {count} {what}; keep at most {most}"));
        }
    }
}

fn check_groups<P: Price>(
    blocks: &[BlockDraft<P>],
    parents: &[Option<usize>],
    rules: &Rules<P>,
    report: &mut impl FnMut(usize, Kind, String),
) {
    let mut groups: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    for index in 0..blocks.len() {
        if let Some(group) = group_of(blocks, parents, index) {
            groups.entry(group).or_default().push(index);
        }
    }
    let descendants = |root| {
        (0..blocks.len()).filter(|&block| block != root && lineage(parents, block).is_some_and(|l| l.0 == root)).count()
    };
    let mut linked_groups = 0;
    for (rank, (group, members)) in groups.iter().enumerate() {
        let mut fault = |index: usize, text: String| report(index, Kind::ExclusiveGroup, text);
        let (size, most) = (members.len(), rules.max_group_size());
        if size > most {
            fault(members[0], format!("its group {group:?} has {size} blocks; keep at most {most}"));
        }
        if rank == rules.max_exclusive_groups() {
            fault(members[0], format!("there are {} exclusive groups; keep at most {rank}", groups.len()));
        }
        for &member in members {
            if blocks[member].parent.is_some() {
                let text = "it is in an exclusive group that its parent is not in; remove the link or the group";
                fault(member, text.to_owned());
            } else if descendants(member) > 1 {
                fault(
                    member,
                    "it is in an exclusive group and has several blocks linked below it; keep one".to_owned(),
                );
            }
        }
        if members.iter().any(|&member| descendants(member) > 0) {
            linked_groups += 1;
            let most = rules.max_linked_groups();
            if linked_groups > most {
                fault(members[0], format!("too many exclusive groups have linked blocks; keep at most {most}"));
            }
        }
    }
}
