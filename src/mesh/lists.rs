//! Many short lists in one array.

#[derive(Clone, Debug)]
pub struct Lists {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Lists {
    /// From `(list, item)` pairs. Each list keeps its items in the order given.
    pub fn new(count: usize, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut starts = vec![0; count + 1];
        pairs.clone().for_each(|(list, _)| starts[list as usize + 1] += 1);
        (0..count).for_each(|list| starts[list + 1] += starts[list]);
        let (mut items, mut next) = (vec![0; starts[count] as usize], starts.clone());
        for (list, item) in pairs {
            items[next[list as usize] as usize] = item;
            next[list as usize] += 1;
        }
        Self { starts, items }
    }

    /// Makes each list in turn, by having `fill` push its items, and drops repeats. The items
    /// are sorted by `key`.
    pub fn distinct(
        count: usize,
        mut fill: impl FnMut(usize, &mut Vec<u32>),
        key: impl Fn(u32) -> u32,
    ) -> Self {
        let (mut lists, mut list) = (Self { starts: vec![0], items: Vec::new() }, Vec::new());
        for index in 0..count {
            fill(index, &mut list);
            list.sort_unstable_by_key(|&item| key(item));
            list.dedup();
            lists.items.append(&mut list);
            lists.starts.push(lists.items.len() as u32);
        }
        lists
    }

    #[inline(always)]
    pub fn of(&self, list: usize) -> &[u32] {
        &self.items[self.starts[list] as usize..self.starts[list + 1] as usize]
    }
}
