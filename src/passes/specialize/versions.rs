//! Plans the versions of shared definitions: one for each path of uses, if there is room.
//!
//! Otherwise a path is followed to some depth, the same in all of the program. Each use at that depth
//! gets one version of everything below it, so that it still shares nothing with other uses. A small
//! helper is copied for each use at any depth.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

/// The most expressions in a small helper, with a copy of each that it uses.
const SMALL: usize = 64;

/// Forms that use each other, and so are copied together.
pub struct Group {
    pub size: usize,
    /// The group that each use in it names. No other comes later in the list.
    pub uses: Vec<usize>,
    /// Its original is needed whatever the uses name.
    pub is_root: bool,
}

/// For each version of each group, the version that each of its uses names.
pub type Versions = Vec<Vec<Vec<usize>>>;

/// Which uses get a version of their own.
#[derive(Clone, Copy)]
struct Reach {
    depth: usize,
    small: usize,
}

struct Pending {
    group: usize,
    version: usize,
    depth: usize,
    /// Uses that are out of reach share a version with the others of their context.
    context: usize,
}

/// `room` is the expressions that may be copied. Small helpers may take the `spare` ones too.
pub fn plan(groups: &[Group], room: usize, spare: usize) -> Option<Versions> {
    let mut sizes = Vec::new();
    for (id, group) in groups.iter().enumerate() {
        let others = group.uses.iter().filter(|&&used| used != id);
        sizes.push(others.fold(group.size, |size: usize, &used| size.saturating_add(sizes[used])));
    }
    let within = |depth, small| {
        let room = if depth == 0 { room + spare } else { room };
        within_reach(groups, &sizes, Reach { depth, small }, room)
    };
    if let Some(whole) = within(usize::MAX, 0) {
        return Some(whole);
    }
    let (small, mut best) =
        [SMALL, SMALL / 4, 0].into_iter().find_map(|small| Some((small, within(0, small)?)))?;
    let (mut fits, mut too_deep) = (0, groups.len());
    while fits + 1 < too_deep {
        let depth = usize::min(2 * fits + 1, fits.midpoint(too_deep));
        match within(depth, small) {
            Some(deeper) => (fits, best) = (depth, deeper),
            None => too_deep = depth,
        }
    }
    Some(best)
}

fn within_reach(
    groups: &[Group],
    sizes: &[usize],
    reach: Reach,
    mut room: usize,
) -> Option<Versions> {
    let (mut versions, mut pending) = (vec![Vec::new(); groups.len()], VecDeque::new());
    let (mut shared, mut contexts) = (FxHashMap::default(), 1..);
    for group in (0..groups.len()).filter(|&group| groups[group].is_root) {
        versions[group].push(Vec::new());
        shared.insert((0, group), 0);
        pending.push_back(Pending { group, version: 0, depth: 0, context: 0 });
    }
    while let Some(user) = pending.pop_front() {
        for &group in &groups[user.group].uses {
            let is_within_reach = user.depth < reach.depth || sizes[group] <= reach.small;
            let known = match group == user.group {
                true => Some(user.version),
                false => shared.get(&(user.context, group)).copied().filter(|_| !is_within_reach),
            };
            let version = known.unwrap_or(versions[group].len());
            versions[user.group][user.version].push(version);
            if known.is_some() {
                continue;
            }
            if version > 0 {
                room = room.checked_sub(groups[group].size)?;
            }
            let context = if is_within_reach { contexts.next()? } else { user.context };
            if !is_within_reach {
                shared.insert((context, group), version);
            }
            versions[group].push(Vec::new());
            pending.push_back(Pending { group, version, depth: user.depth + 1, context });
        }
    }
    Some(versions)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each group but the first uses the one before it twice.
    fn counts(room: usize) -> Vec<usize> {
        let group = |id: usize| Group {
            size: 100,
            uses: id.checked_sub(1).map_or(Vec::new(), |it| vec![it; 2]),
            is_root: id == 4,
        };
        let groups: Vec<Group> = (0..5).map(group).collect();
        plan(&groups, room, 0).unwrap().iter().map(Vec::len).collect()
    }

    #[test]
    fn short_of_room_the_uses_near_the_root_still_share_nothing() {
        assert_eq!(counts(2_600), [16, 8, 4, 2, 1]);
        assert_eq!(counts(1_000), [4, 4, 4, 2, 1]);
        assert_eq!(counts(400), [2, 2, 2, 2, 1]);
        assert_eq!(counts(399), [1, 1, 1, 1, 1]);
    }
}
