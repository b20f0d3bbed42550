//! Work off the window's thread. A job always heads for the newest question, and keeps its last
//! answer until then.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use crate::ask;
use crate::math::CancelToken;

/// Outdated work younger than this may finish, so that results keep coming during a drag.
const GRACE: Duration = Duration::from_millis(150);

const LONGEST_PAUSE: Duration = Duration::from_secs(1);

pub type JobResult<V, E = ask::Error> = Result<V, E>;

/// Why a job has no value.
struct Failed<E> {
    /// `None` where the work itself broke down.
    error: Option<E>,
    words: String,
}

type Finished<V, E> = Result<Arc<V>, Failed<E>>;

pub struct Workers {
    ctx: egui::Context,
    runs: Vec<Arc<Task>>,
    /// Set by cancelling: nothing new starts until the user edits or resumes.
    pub paused: bool,
    /// The causes of all panics, also in work whose answer nobody waits for any more.
    #[cfg(test)]
    pub panics: Arc<Mutex<Vec<String>>>,
}

struct Task {
    token: CancelToken,
    started: Instant,
    /// Some view asked for this very answer in the current frame.
    wanted: AtomicBool,
    /// Set once the work has left its answer, or with the cause of its breakdown.
    ended: OnceLock<Result<(), String>>,
}

struct RunningJob<K, V, E> {
    key: K,
    run: Arc<Task>,
    answer: Arc<Mutex<Option<Finished<V, E>>>>,
}

pub struct Job<K, V, E = ask::Error> {
    running: Option<RunningJob<K, V, E>>,
    done: Option<(K, Finished<V, E>)>,
    is_fresh: bool,
    took: Duration,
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

impl<E: Display> Failed<E> {
    fn with(error: E) -> Self {
        Self { words: error.to_string(), error: Some(error) }
    }

    fn broken(cause: &str) -> Self {
        let words = format!("Seta hit a fault of its own ({cause}). Your model is unharmed");
        Self { error: None, words }
    }
}

impl Workers {
    pub fn new(ctx: &egui::Context) -> Self {
        Self {
            ctx: ctx.clone(),
            runs: Vec::new(),
            paused: false,
            #[cfg(test)]
            panics: Arc::default(),
        }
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
        self.runs.retain(|run| run.ended.get().is_none());
        for run in &self.runs {
            if !run.wanted.swap(false, Relaxed) && run.started.elapsed() > GRACE {
                run.token.cancel();
            }
            // Long work needs few frames, each of which takes a processor from it.
            self.ctx.request_repaint_after((run.started.elapsed() / 2).clamp(GRACE, LONGEST_PAUSE));
        }
    }

    /// The work is boxed so that the thread's code is compiled once, and not for each kind of job.
    fn spawn(&mut self, work: Box<dyn FnOnce(&CancelToken) + Send>) -> Arc<Task> {
        let run = Arc::new(Task {
            token: CancelToken::new(),
            started: Instant::now(),
            wanted: true.into(),
            ended: OnceLock::new(),
        });
        let (watched, ctx) = (run.clone(), self.ctx.clone());
        #[cfg(test)]
        let panics = self.panics.clone();
        let solver = std::thread::Builder::new().name("solver".into()).spawn(move || {
            yield_to_the_window();
            let ended = catch_unwind(AssertUnwindSafe(|| work(&watched.token))).map_err(|panic| {
                let cause = panic.downcast_ref::<String>().map(String::as_str);
                cause.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no cause given").into()
            });
            #[cfg(test)]
            panics.lock().unwrap().extend(ended.clone().err());
            drop(watched.ended.set(ended));
            ctx.request_repaint();
        });
        match solver {
            Ok(_) => self.runs.push(run.clone()),
            Err(_) => drop(run.ended.set(Err("no thread could be started".into()))),
        }
        run
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        self.cancel();
    }
}

impl<K, V, E> Default for Job<K, V, E> {
    fn default() -> Self {
        Self { running: None, done: None, is_fresh: false, took: Duration::ZERO }
    }
}

impl<K: Clone + PartialEq + Send + 'static, V: Send + Sync + 'static, E: Display + Send + 'static>
    Job<K, V, E>
{
    /// Call in every frame in which the answer to `key` is wanted.
    pub fn ask(
        &mut self,
        workers: &mut Workers,
        key: K,
        work: impl FnOnce(&K, &CancelToken) -> JobResult<V, E> + Send + 'static,
    ) {
        if let Some(running) = self.running.take() {
            match running.run.ended.get() {
                None => {
                    running.run.wanted.fetch_or(running.key == key, Relaxed);
                    self.running = Some(running);
                }
                Some(_) if running.run.token.check().is_err() => {}
                Some(Ok(())) => {
                    self.took = running.run.started.elapsed();
                    let answer = running.answer.lock().ok().and_then(|mut answer| answer.take());
                    self.done = Some(running.key).zip(answer);
                }
                Some(Err(cause)) => self.done = Some((running.key, Err(Failed::broken(cause)))),
            }
        }
        self.is_fresh = self.done.as_ref().is_some_and(|(answered, _)| *answered == key);
        if !self.is_fresh && self.running.is_none() && !workers.paused {
            let answer = Arc::<Mutex<Option<Finished<V, E>>>>::default();
            let (asked, delivery) = (key.clone(), answer.clone());
            let run = workers.spawn(Box::new(move |token| {
                let finished = work(&asked, token).map(Arc::new).map_err(Failed::with);
                if let Ok(mut answer) = delivery.lock() {
                    *answer = Some(finished);
                }
            }));
            self.running = Some(RunningJob { key, run, answer });
        }
    }
}

impl<K, V, E> Job<K, V, E> {
    /// The last answer, which may be to an earlier question.
    pub fn value(&self) -> Option<&Arc<V>> {
        self.done.as_ref()?.1.as_ref().ok()
    }

    /// The last answer, if it is to the question last asked.
    pub fn fresh(&self) -> Option<&Arc<V>> {
        if self.is_fresh { self.value() } else { None }
    }

    /// The last error, to branch on.
    pub fn failure(&self) -> Option<&E> {
        self.done.as_ref()?.1.as_ref().err()?.error.as_ref()
    }

    /// The last error or breakdown, to show.
    pub fn error(&self) -> Option<&str> {
        Some(&self.done.as_ref()?.1.as_ref().err()?.words)
    }

    /// The question that the last answer belongs to.
    pub fn answered(&self) -> Option<&K> {
        self.done.as_ref().map(|(key, _)| key)
    }

    /// Whether that is the one last asked.
    pub fn is_fresh(&self) -> bool {
        self.is_fresh
    }

    /// How long the last answer was waited for.
    pub fn took(&self) -> Duration {
        self.took
    }

    pub fn progress(&self) -> Option<f32> {
        self.running.as_ref().map(|running| running.run.token.progress())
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
