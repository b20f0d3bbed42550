//! Work off the window's thread. A job always heads for the newest question, and keeps its last
//! answer until then.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, TryRecvError, channel};
use std::time::{Duration, Instant};

use crate::math::Token;

/// Outdated work younger than this may finish, so that results keep coming during a drag.
const GRACE: Duration = Duration::from_millis(150);

pub type Outcome<V> = Result<V, String>;

pub struct Workers {
    ctx: egui::Context,
    runs: Vec<Arc<Run>>,
    /// Set by cancelling: nothing new starts until the user edits or resumes.
    pub paused: bool,
}

struct Run {
    token: Token,
    started: Instant,
    /// Some view asked for this very answer in the current frame.
    wanted: AtomicBool,
    finished: AtomicBool,
}

pub struct Job<K, V> {
    running: Option<(K, Arc<Run>, Receiver<Outcome<V>>)>,
    done: Option<(K, Outcome<Arc<V>>)>,
    is_fresh: bool,
}

/// On Linux a thread has a priority of its own; lowering it keeps frames on time.
fn yield_to_the_window() {
    #[cfg(target_os = "linux")]
    // SAFETY: `nice` takes no pointers and only changes the calling thread's priority.
    unsafe {
        libc::nice(10);
    }
}

pub fn yield_to_the_window_in_parallel_work() {
    // It fails only if the pool is already running.
    drop(rayon::ThreadPoolBuilder::new().start_handler(|_| yield_to_the_window()).build_global());
}

impl Workers {
    pub fn new(ctx: &egui::Context) -> Self {
        Self { ctx: ctx.clone(), runs: Vec::new(), paused: false }
    }

    pub fn cancel(&mut self) {
        self.paused = true;
        self.runs.iter().for_each(|run| run.token.cancel());
    }

    /// How long the oldest unfinished run has taken.
    pub fn busy_for(&self) -> Option<Duration> {
        self.runs.iter().map(|run| run.started.elapsed()).max()
    }

    /// Stops the work that no view asked for in this frame.
    pub fn end_frame(&mut self) {
        self.runs.retain(|run| !run.finished.load(Relaxed));
        for run in &self.runs {
            if !run.wanted.swap(false, Relaxed) && run.started.elapsed() > GRACE {
                run.token.cancel();
            }
            self.ctx.request_repaint_after(GRACE);
        }
    }

    fn spawn<V: Send + 'static>(
        &mut self,
        work: impl FnOnce(&Token) -> Outcome<V> + Send + 'static,
    ) -> (Arc<Run>, Receiver<Outcome<V>>) {
        let run = Arc::new(Run {
            token: Token::new(),
            started: Instant::now(),
            wanted: true.into(),
            finished: false.into(),
        });
        let (sender, receiver) = channel();
        let (own, ctx) = (run.clone(), self.ctx.clone());
        let solver = std::thread::Builder::new().name("solver".into()).spawn(move || {
            yield_to_the_window();
            let outcome =
                catch_unwind(AssertUnwindSafe(|| work(&own.token))).unwrap_or_else(|panic| {
                    let cause = panic
                        .downcast_ref::<String>()
                        .map(String::as_str)
                        .or(panic.downcast_ref::<&str>().copied());
                    Err(format!(
                        "Seta hit a fault of its own ({}). Your model is unharmed",
                        cause.unwrap_or("no cause given")
                    ))
                });
            drop(sender.send(outcome));
            own.finished.store(true, Relaxed);
            ctx.request_repaint();
        });
        self.runs.extend(solver.is_ok().then(|| run.clone()));
        (run, receiver)
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        self.cancel();
    }
}

impl<K, V> Default for Job<K, V> {
    fn default() -> Self {
        Self { running: None, done: None, is_fresh: false }
    }
}

impl<K: PartialEq, V: Send + 'static> Job<K, V> {
    /// Call in every frame in which the answer to `key` is wanted. `prepare` gathers what the
    /// work needs, and runs only when the work is about to start.
    pub fn ask<W>(&mut self, workers: &mut Workers, key: K, prepare: impl FnOnce() -> W)
    where
        W: FnOnce(&Token) -> Outcome<V> + Send + 'static,
    {
        if let Some((asked, run, receiver)) = self.running.take() {
            match receiver.try_recv() {
                Err(TryRecvError::Empty) => {
                    run.wanted.fetch_or(asked == key, Relaxed);
                    self.running = Some((asked, run, receiver));
                }
                _ if run.token.check().is_err() => {}
                received => {
                    self.done = Some((
                        asked,
                        received
                            .unwrap_or(Err("no solver thread could be started".into()))
                            .map(Arc::new),
                    ))
                }
            }
        }
        self.is_fresh = self.done.as_ref().is_some_and(|(answered, _)| *answered == key);
        if !self.is_fresh && self.running.is_none() && !workers.paused {
            let (run, receiver) = workers.spawn(prepare());
            self.running = Some((key, run, receiver));
        }
    }

    /// The last answer, which may be to an earlier question.
    pub fn value(&self) -> Option<&Arc<V>> {
        self.done.as_ref()?.1.as_ref().ok()
    }

    pub fn error(&self) -> Option<&str> {
        self.done.as_ref()?.1.as_ref().err().map(String::as_str)
    }

    /// The question that the last answer belongs to.
    pub fn answered(&self) -> Option<&K> {
        self.done.as_ref().map(|(key, _)| key)
    }

    /// Whether that is the one last asked.
    pub fn is_fresh(&self) -> bool {
        self.is_fresh
    }

    pub fn progress(&self) -> Option<f32> {
        self.running.as_ref().map(|(_, run, _)| run.token.progress())
    }
}

/// Equal only to itself: a cheap key for a large input.
#[derive(Debug)]
pub struct Same<T>(pub Arc<T>);

impl<T> PartialEq for Same<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> Clone for Same<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> std::ops::Deref for Same<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

/// An error as the text that a view shows.
pub fn told<V>(result: Result<V, impl std::fmt::Display>) -> Outcome<V> {
    result.map_err(|error| error.to_string())
}
