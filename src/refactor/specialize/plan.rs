//! Which versions of each group there are, and which version each use names.

use std::collections::VecDeque;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::catalog::{Catalog, GroupId, Size};
use super::shape::{ShapeId, Shapes};
use crate::base::limits::{ALIKE_COPIES, SCRATCH_EXPRS};
use crate::base::options::Options;
use crate::base::union_find::UnionFind;
use crate::refactor::Draft;
use crate::values::Analysis;

/// A version is known by its position in its group, and stays there when nothing uses it any more.
#[derive(Clone)]
pub struct Plan {
    pub(super) versions: IndexVec<GroupId, Vec<Version>>,
    /// The version that each of the catalog's roots names.
    pub(super) roots: Vec<usize>,
}

#[derive(Clone)]
pub(super) struct Version {
    /// The version that each of the group's outward uses names.
    pub targets: Vec<usize>,
    /// What ends the name of a copy.
    pub word: &'static str,
}

/// Copies to give up, so that their uses name the original again.
pub struct Merge(Vec<(GroupId, usize)>);

/// The versions of a group that can share their types.
struct Class {
    version: usize,
    /// Some of the versions: for each, the shape of each member.
    shapes: Vec<Vec<ShapeId>>,
}

impl Class {
    /// A word for where the members with the shapes `own` cannot share this class's types.
    fn difference(&self, own: &[ShapeId], shapes: &mut Shapes) -> Option<&'static str> {
        let mut pairs = self.shapes.iter().flat_map(|other| own.iter().zip(other));
        pairs.find_map(|(&own, &other)| shapes.difference(own, other))
    }
}

impl Plan {
    pub fn without_copies(catalog: &Catalog) -> Self {
        let original = |uses: &[GroupId]| Version { targets: vec![0; uses.len()], word: "copy" };
        Self {
            versions: catalog.groups.iter().map(|group| vec![original(&group.uses)]).collect(),
            roots: vec![0; catalog.roots.len()],
        }
    }

    /// A version for each path of uses, the shortest first, while there is room.
    pub fn for_each_use(catalog: &Catalog) -> Self {
        let mut plan = Self::without_copies(catalog);
        let mut room = SCRATCH_EXPRS.max(catalog.own_size.exprs);
        let mut is_used = index_vec![false; catalog.groups.len()];
        catalog.roots.iter().for_each(|&root| is_used[catalog.group_of(root)] = true);
        catalog.groups.iter().flat_map(|group| &group.uses).for_each(|&id| is_used[id] = true);
        let mut is_taken: IndexVec<GroupId, bool> = catalog
            .groups
            .iter()
            .zip(is_used)
            .map(|(group, used)| group.is_pinned || !used)
            .collect();
        let mut pending: VecDeque<_> =
            is_taken.indices().filter(|&id| is_taken[id]).map(|id| (id, 0)).collect();
        let mut claim = |plan: &mut Self, pending: &mut VecDeque<_>, id: GroupId| {
            let mut version = 0;
            if std::mem::replace(&mut is_taken[id], true) {
                let Some(left) = room.checked_sub(catalog.groups[id].size.exprs) else { return 0 };
                (room, version) = (left, plan.versions[id].len());
                let copy = plan.versions[id][0].clone();
                plan.versions[id].push(copy);
            }
            pending.push_back((id, version));
            version
        };
        for (index, &root) in catalog.roots.iter().enumerate() {
            plan.roots[index] = claim(&mut plan, &mut pending, catalog.group_of(root));
        }
        while let Some((id, version)) = pending.pop_front() {
            for (index, &used) in catalog.groups[id].uses.iter().enumerate() {
                plan.versions[id][version].targets[index] = claim(&mut plan, &mut pending, used);
            }
        }
        plan
    }

    /// Merges the versions that have one type in `draft`, which is this plan written out, and that
    /// use the same versions of other groups.
    pub fn merged_by_type(mut self, catalog: &Catalog, draft: &Draft, options: &Options) -> Self {
        let program = &draft.document.program;
        let mut values: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for binding in program.definitions() {
            let name = program.variables[binding.variable];
            let name = draft.steps.iter().rev().fold(name, |name, step| step.span_before(name));
            values.entry(name).or_default().push(binding.value);
        }
        let analysis = Analysis::new(&draft.document, options.mode);
        let (mut shapes, live) = (Shapes::new(&analysis), self.live(catalog));
        let mut merged: FxHashMap<(GroupId, usize), usize> = FxHashMap::default();
        for (id, group) in catalog.groups.iter_enumerated() {
            let (mut classes, versions) = (Vec::<Class>::new(), &mut self.versions[id]);
            for (written, &version) in live[id].iter().enumerate() {
                for (target, &used) in versions[version].targets.iter_mut().zip(&group.uses) {
                    *target = merged[&(used, *target)];
                }
                let value = |&member: &usize| values[&catalog.definitions[member].name][written];
                let own: Vec<_> = group.members.iter().map(|m| shapes.of(value(m))).collect();
                let targets = versions[version].targets.clone();
                let home = classes.iter().take(ALIKE_COPIES).position(|class| {
                    versions[class.version].targets == targets
                        && class.difference(&own, &mut shapes).is_none()
                });
                let home = home.or((classes.len() == ALIKE_COPIES).then_some(0));
                let home = home.unwrap_or_else(|| {
                    classes.push(Class { version, shapes: Vec::new() });
                    classes.len() - 1
                });
                let class = &mut classes[home];
                if class.shapes.len() < ALIKE_COPIES && !class.shapes.contains(&own) {
                    class.shapes.push(own);
                }
                merged.insert((id, version), class.version);
            }
            for (index, class) in classes.iter().enumerate().skip(1) {
                // Unseen callers leave a pinned original vague, so its copies tell each other apart.
                let first = usize::from(group.is_pinned && classes.len() > 2);
                let rival = &classes[if index == first { first + 1 } else { first }];
                let word = rival.difference(&class.shapes[0], &mut shapes);
                versions[class.version].word = word.unwrap_or("copy");
            }
        }
        for (target, &root) in self.roots.iter_mut().zip(&catalog.roots) {
            *target = merged[&(catalog.group_of(root), *target)];
        }
        self
    }

    /// The versions of each group that are written. The first takes the original's place and name.
    pub(super) fn live(&self, catalog: &Catalog) -> IndexVec<GroupId, Vec<usize>> {
        let mut live = index_vec![Vec::new(); catalog.groups.len()];
        for (&root, &version) in catalog.roots.iter().zip(&self.roots) {
            live[catalog.group_of(root)].push(version);
        }
        for (id, group) in catalog.groups.iter_enumerated().rev() {
            let mut versions = std::mem::take(&mut live[id]);
            if group.is_pinned || versions.is_empty() {
                versions.push(0);
            }
            versions.sort_unstable();
            versions.dedup();
            for &version in &versions {
                let targets = group.uses.iter().zip(&self.versions[id][version].targets);
                targets.for_each(|(&used, &target)| live[used].push(target));
            }
            live[id] = versions;
        }
        live
    }

    pub fn has_copies(&self, catalog: &Catalog) -> bool {
        self.live(catalog).iter().any(|versions| versions.len() > 1)
    }

    fn size_of_copies(&self, catalog: &Catalog) -> Size {
        let mut size = Size::default();
        for (group, versions) in catalog.groups.iter().zip(self.live(catalog)) {
            versions[1..].iter().for_each(|_| size += group.size);
        }
        size
    }

    /// The share by which the copies make the program larger.
    pub fn growth(&self, catalog: &Catalog) -> f64 {
        self.size_of_copies(catalog).exprs as f64 / catalog.own_size.exprs as f64
    }

    /// The copies, with those of earlier migrations, may at most double the program.
    pub fn fits(&self, catalog: &Catalog) -> bool {
        let (own, mut copied) = (catalog.own_size, catalog.copied_size);
        copied += self.size_of_copies(catalog);
        !self.has_copies(catalog) || copied.exprs <= own.exprs && copied.lines <= own.lines
    }

    /// Makes as few of the first merges as it takes.
    pub fn cut_to_fit(&self, catalog: &Catalog, merges: &[&Merge]) -> Self {
        let after = |count: usize| {
            let mut plan = self.clone();
            plan.apply(catalog, &merges[..count]);
            plan
        };
        let counts: Vec<usize> = (0..merges.len()).collect();
        let plan = after(counts.partition_point(|&count| !after(count).fits(catalog)));
        if plan.fits(catalog) { plan } else { Self::without_copies(catalog) }
    }

    /// The ways to copy less: by families that use each other, then by groups, then one by one.
    pub fn merges(&self, catalog: &Catalog) -> Vec<Merge> {
        let live = self.live(catalog);
        let copied: Vec<GroupId> = live.indices().rev().filter(|&id| live[id].len() > 1).collect();
        let copies = |id: GroupId| live[id][1..].iter().map(move |&version| (id, version));
        let mut families = UnionFind::new(live.len());
        for &id in &copied {
            let used = catalog.groups[id].uses.iter().filter(|&&used| live[used].len() > 1);
            used.for_each(|&used| _ = families.union(id, used));
        }
        let families = families.into_representatives();
        let mut by_family = copied.clone();
        by_family.sort_by_key(|&id| families[id]);
        let whole = by_family.chunk_by(|&one, &other| families[one] == families[other]);
        let groups = whole.filter(|family| family.len() > 1).chain(copied.chunks(1));
        let groups = groups.map(|ids| Merge(ids.iter().flat_map(|&id| copies(id)).collect()));
        let single = copied.iter().filter(|&&id| live[id].len() > 2).flat_map(|&id| copies(id));
        groups.chain(single.map(|copy| Merge(vec![copy]))).collect()
    }

    pub fn apply(&mut self, catalog: &Catalog, merges: &[&Merge]) {
        let live = self.live(catalog);
        let copies = merges.iter().flat_map(|merge| &merge.0);
        let homes: FxHashMap<_, _> = copies.map(|&copy| (copy, live[copy.0][0])).collect();
        let redirect = |target: &mut usize, id: GroupId| {
            *target = homes.get(&(id, *target)).copied().unwrap_or(*target);
        };
        for (target, &root) in self.roots.iter_mut().zip(&catalog.roots) {
            redirect(target, catalog.group_of(root));
        }
        for (group, versions) in catalog.groups.iter().zip(&mut self.versions) {
            for version in versions {
                version.targets.iter_mut().zip(&group.uses).for_each(|(to, &id)| redirect(to, id));
            }
        }
    }
}
