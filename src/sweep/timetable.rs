//! When each block's time step ends.
//!
//! All blocks meet at the start and the end of a *step* of [`TICKS`]. In between, each takes the
//! longest power of two of them that it wishes, and that ends on a multiple of itself. It goes at
//! most twice as far as any neighbour wishes to, and is cut short if one of them speeds up. So
//! slow water and dry land wake just ahead of a front.
//!
//! A neighbour's wish counts from the tick after it was made, on whichever rank it is.

use super::connections::Connections;
use crate::parallel::{Comm, Halo};

pub const TICKS: u32 = 1 << 14;
/// A block's step is at most this many times what a neighbour wishes.
const MOST_RATIO: u32 = 2;

/// What a block asks for as it starts a step.
#[derive(Clone, Copy)]
pub struct Wish {
    /// A power of two.
    pub ticks: u32,
    /// Nothing changes it but its neighbours, and nothing passes between two such blocks.
    pub is_idle: bool,
}

/// The step that a block is taking.
#[derive(Clone, Copy)]
pub struct Span {
    pub start: u32,
    pub end: u32,
    pub wish: Wish,
}

pub struct Timetable<'a> {
    /// Of the own blocks, then of their neighbours on other ranks.
    spans: Vec<Span>,
    now: u32,
    /// The own blocks whose steps end now, in order.
    due: Vec<u32>,
    /// The own blocks' ends again, close together for a quick search.
    ends: Vec<u32>,
    /// Own blocks whose wishes shortened at the last tick.
    hastened: Vec<u32>,
    halo: Halo<'a>,
}

impl<'a> Timetable<'a> {
    pub fn new(comm: &'a Comm, connections: &Connections) -> Self {
        let span = Span { start: 0, end: TICKS, wish: Wish { ticks: TICKS, is_idle: false } };
        Self {
            spans: vec![span; connections.own_blocks() + connections.remote_blocks.len()],
            now: 0,
            due: Vec::new(),
            ends: vec![TICKS; connections.own_blocks()],
            hastened: Vec::new(),
            halo: Halo::new(comm, &connections.block_routes),
        }
    }

    #[inline]
    pub fn now(&self) -> u32 {
        self.now
    }

    #[inline]
    pub fn span(&self, block: usize) -> Span {
        self.spans[block]
    }

    pub fn due(&self) -> &[u32] {
        &self.due
    }

    #[inline]
    pub fn is_due(&self, block: usize) -> bool {
        self.spans[block].end == self.now
    }

    /// The faces between two blocks are integrated whenever either ends a step, from the tick at
    /// which they last were. That tick, if it is their time.
    #[inline]
    pub fn faces_due_since(&self, block: usize, other: usize) -> Option<u32> {
        let (own, far) = (&self.spans[block], &self.spans[other]);
        let is_quiet = own.wish.is_idle & far.wish.is_idle & (block != other);
        (((own.end == self.now) | (far.end == self.now)) & !is_quiet)
            .then_some(own.start.max(far.start))
    }

    /// Makes all blocks due at once, with no message: those that touch another rank are never idle.
    pub fn all_at_once(&mut self, connections: &Connections, is_idle: impl Fn(usize) -> bool) {
        let own = self.ends.len();
        for (block, span) in self.spans.iter_mut().enumerate() {
            let is_idle = block < own && is_idle(block);
            *span = Span { start: 0, end: TICKS, wish: Wish { ticks: TICKS, is_idle } };
        }
        for &block in &connections.outer_blocks {
            self.spans[block as usize].wish.is_idle = false;
        }
        self.ends.fill(TICKS);
        self.move_to(TICKS);
    }

    /// Starts every block's first step. Talks to the neighbouring ranks.
    pub fn begin(&mut self, connections: &Connections, wish: impl Fn(usize) -> Wish) {
        self.now = 0;
        self.hastened.clear();
        self.due.clear();
        self.due.extend(0..self.ends.len() as u32);
        for block in 0..self.ends.len() {
            self.spans[block] = Span { start: 0, end: 0, wish: wish(block) };
        }
        self.exchange();
        for block in 0..self.ends.len() {
            self.start_step(connections, block, self.spans[block].wish.ticks);
        }
        self.exchange();
    }

    /// The next tick at which a step ends on this rank.
    pub fn next_end(&self) -> u32 {
        self.ends.iter().fold(TICKS, |least, &end| least.min(end))
    }

    /// Goes on to the next tick at which a step ends on any rank.
    pub fn move_to(&mut self, now: u32) {
        self.now = now;
        self.due.clear();
        for (ends, first) in self.ends.chunks(32).zip((0..).step_by(32)) {
            if ends.iter().fold(false, |any, &end| any | (end == now)) {
                self.due
                    .extend((first..).zip(ends).filter(|(_, end)| **end == now).map(|(b, _)| b));
            }
        }
    }

    /// Starts the next steps of the blocks that were due, and cuts short those of others where need
    /// be. Talks to the neighbouring ranks.
    pub fn renew(&mut self, connections: &Connections, wish: impl Fn(usize) -> Wish) {
        let (mut hastened, due) =
            (std::mem::take(&mut self.hastened), std::mem::take(&mut self.due));
        let beside = hastened.iter().flat_map(|&block| connections.neighbours(block as usize));
        for block in beside.chain(connections.outer_blocks.iter().map(|&block| block as usize)) {
            if block < self.ends.len() && !self.is_due(block) {
                self.cut_short(connections, block);
            }
        }
        hastened.clear();
        for &block in &due {
            self.start_step(connections, block as usize, wish(block as usize).ticks);
        }
        for &block in &due {
            let (old, new) = (&mut self.spans[block as usize].wish, wish(block as usize));
            if new.ticks < old.ticks {
                hastened.push(block);
            }
            *old = new;
        }
        (self.hastened, self.due) = (hastened, due);
        self.exchange();
    }

    /// The shortest step that any neighbour of an own block wishes.
    #[inline]
    pub fn least_wish_beside(&self, connections: &Connections, block: usize) -> u32 {
        connections
            .neighbours(block)
            .fold(TICKS, |least, other| least.min(self.spans[other].wish.ticks))
    }

    fn start_step(&mut self, connections: &Connections, block: usize, wish: u32) {
        let aligned = 1 << (self.now | TICKS).trailing_zeros();
        let ticks = wish.min(MOST_RATIO * self.least_wish_beside(connections, block)).min(aligned);
        (self.spans[block].start, self.spans[block].end) = (self.now, self.now + ticks);
        self.ends[block] = self.now + ticks;
    }

    fn cut_short(&mut self, connections: &Connections, block: usize) {
        let least = self.least_wish_beside(connections, block);
        let span = &mut self.spans[block];
        if span.end - span.start > MOST_RATIO * least {
            span.end = span.end.min((self.now + 1).next_multiple_of(least));
            self.ends[block] = span.end;
        }
    }

    fn exchange(&mut self) {
        let Self { spans, halo, .. } = self;
        halo.start(4, |block, numbers| {
            let Span { start, end, wish } = spans[block];
            numbers.copy_from_slice(&[start, end, wish.ticks, wish.is_idle.into()].map(f64::from));
        });
        halo.finish(|block, numbers| {
            let wish = Wish { ticks: numbers[2] as u32, is_idle: numbers[3] != 0.0 };
            spans[block] = Span { start: numbers[0] as u32, end: numbers[1] as u32, wish };
        });
    }
}
