//! The user's moves on one side: the line that is being played, and those that were branched from.

use std::sync::Arc;

use crate::ask::PlayMove;

#[derive(Default)]
pub struct MoveHistory {
    pub moves: Arc<Vec<PlayMove>>,
    /// How many of them are on show.
    pub shown: usize,
    pub branches: Vec<Arc<Vec<PlayMove>>>,
}

impl MoveHistory {
    /// What came after the move on show is kept as a branch.
    pub fn make(&mut self, choice: PlayMove) {
        if self.moves.get(self.shown) != Some(&choice) {
            self.branches.extend((self.shown < self.moves.len()).then(|| self.moves.clone()));
            let moves = Arc::make_mut(&mut self.moves);
            moves.truncate(self.shown);
            moves.push(choice);
        }
        self.shown += 1;
    }

    /// Puts a branch in this line's place, and shows its end.
    pub fn switch_to(&mut self, branch: usize) {
        std::mem::swap(&mut self.moves, &mut self.branches[branch]);
        self.shown = self.moves.len();
    }
}
