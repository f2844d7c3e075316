// The safe interface. It is the same in every generated module.

/// A budget for a step that may think for as long as it takes.
pub const UNLIMITED: u64 = u64::MAX;

/// What a step came to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    /// Its effects are applied, and the host should carry it out.
    Action(Action),
    /// There is nothing to do until an event, or until the time of [`Controller::next_wake`].
    Blocked,
    Finished,
    /// A search, `optimize` or `local` has spent the budget. The next step goes on with it.
    Thinking,
}

/// Which execution [`Controller::solve`] looks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Plan {
    /// The first, depth first.
    First,
    /// One with the fewest actions.
    Shortest,
}

/// An action or an event, for projections that mix them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Occurrence {
    Action(Action),
    Event(Event),
}

impl From<Action> for Occurrence {
    fn from(action: Action) -> Self {
        Occurrence::Action(action)
    }
}

impl From<Event> for Occurrence {
    fn from(event: Event) -> Self {
        Occurrence::Event(event)
    }
}

/// The values of all fluents: those of a controller, or those after a projection.
pub struct State {
    /// Even a read writes to scratch memory in here, so a state is `Send` but not `Sync`.
    words: Vec<std::cell::Cell<u64>>,
    /// The instance points into its spare capacity. A projected copy may do so too, from any thread.
    workspace: Option<std::sync::Arc<std::sync::Mutex<Vec<u64>>>>,
}

/// How far a list of actions gets.
pub struct Projection {
    /// The state after the actions that succeeded.
    pub state: State,
    /// How many succeeded.
    pub done: usize,
    /// Why the next did not, if there is a next.
    pub error: Option<Error>,
}

impl Projection {
    /// The state after all the actions, or the error of the first that failed.
    pub fn complete(self) -> Result<State, Error> {
        self.error.map_or(Ok(self.state), Err)
    }
}

impl State {
    fn uninitialised(workspace: Option<std::sync::Arc<std::sync::Mutex<Vec<u64>>>>) -> State {
        State { words: vec![std::cell::Cell::new(0); INSTANCE_BYTES / 8], workspace }
    }

    /// Every call of the library goes through here, so that the users of a workspace take turns.
    fn checked_call(&self, call: impl FnOnce(*mut u64) -> i32) -> Result<i32, Error> {
        let _turn = self.workspace.as_ref().map(|workspace| workspace.lock());
        self.check_status(call(self.as_instance()))
    }

    fn as_instance(&self) -> *mut u64 {
        self.words.as_ptr().cast_mut().cast()
    }

    /// Passes on a status that is no error. It must come straight from a call on this instance.
    fn check_status(&self, code: i32) -> Result<i32, Error> {
        Err(match code {
            status::OK | status::ACTION | status::BLOCKED | status::FINISHED => return Ok(code),
            status::THINKING | status::NO_PLAN => return Ok(code),
            // SAFETY: the instance is this controller's, and its last call faulted.
            status::FAULT => Error::Fault(unsafe { ffi::fault_of(self.as_instance()) }),
            status::IMPOSSIBLE => Error::Impossible,
            status::NO_ROOM | status::TOO_MANY_STATES => Error::NoRoom,
            status::OUT_OF_TURN => Error::OutOfTurn,
            status::CORRUPT_SNAPSHOT => Error::CorruptSnapshot,
            status::FOREIGN_SNAPSHOT => Error::ForeignSnapshot,
            status::SURPRISE => Error::Surprise,
            status::TOO_MANY_ACTIONS => Error::TooManyActions,
            status::RESTLESS_PROCESS => Error::RestlessProcess,
            status::UNKNOWN => Error::Unknown,
            status::TOO_MANY_CLAUSES => Error::TooManyClauses,
            status::TOO_MANY_OBJECTS => Error::TooManyObjects,
            status::UNWEIGHTED => Error::Unweighted,
            _ => Error::BadArgument,
        })
    }

    fn read_value<T: ffi::Word>(&self, id: u32, arguments: &[u64]) -> Result<T, Error> {
        let mut word = 0;
        // SAFETY: each pointer is valid for its size.
        self.checked_call(|own| unsafe {
            ffi::read(own, id, arguments.as_ptr(), arguments.len(), &mut word)
        })?;
        Ok(T::from_word(word))
    }

    fn read_mean(&self, id: u32, arguments: &[u64]) -> Result<f64, Error> {
        let mut mean = 0.0;
        // SAFETY: each pointer is valid for its size.
        self.checked_call(|own| unsafe {
            ffi::belief(own, id, arguments.as_ptr(), arguments.len(), &mut mean)
        })?;
        Ok(mean)
    }

    /// The probability or mean of a fluent or define, over the worlds that are held possible.
    pub fn belief(&self, quantity: Quantity) -> Result<f64, Error> {
        ffi::Call::with_words(quantity, |id, arguments| self.read_mean(id, arguments))
    }

    /// Does actions and events on a copy of this state. With a belief, knowledge or projection tests, the
    /// copy may expire at the controller's next call that changes it, and then gives [`Error::OutOfTurn`].
    pub fn project(&self, actions: impl IntoIterator<Item = impl Into<Occurrence>>) -> Projection {
        let encode = |occurrence| match occurrence {
            Occurrence::Action(action) => ffi::Call::with_words(action, ffi::Record::new),
            Occurrence::Event(event) => ffi::Call::with_words(event, ffi::Record::new),
        };
        let records: Vec<ffi::Record> = actions.into_iter().map(Into::into).map(encode).collect();
        let (state, mut done) = (State::uninitialised(self.workspace.clone()), 0);
        // SAFETY: each pointer is valid for its size, and both states take turns at one workspace.
        let result = state.checked_call(|future| unsafe {
            ffi::project(
                self.as_instance(),
                records.as_ptr(),
                records.len(),
                future,
                INSTANCE_BYTES,
                &mut done,
            )
        });
        Projection { error: result.err(), state, done }
    }
}

fn if_known<T>(read: Result<T, Error>) -> Result<Option<T>, Error> {
    match read {
        Err(Error::Unknown) => Ok(None),
        read => read.map(Some),
    }
}

/// One running instance of the program. Its fluents and defines are the methods of [`State`].
pub struct Controller {
    state: State,
}

impl std::ops::Deref for Controller {
    type Target = State;

    fn deref(&self) -> &State {
        &self.state
    }
}

/// Room for so many bytes, and its size. The system provides the pages as they are touched.
fn reserve(bytes: usize) -> Result<(Vec<u64>, usize), Error> {
    let mut words = Vec::new();
    words.try_reserve_exact(bytes / 8).map_err(|_| Error::NoRoom)?;
    Ok((words, bytes / 8 * 8))
}

impl Controller {
    /// An instance at the start of the program, with [`WORKSPACE_BYTES`] for searches, beliefs and knowledge.
    pub fn new() -> Result<Controller, Error> {
        Controller::with_workspace(WORKSPACE_BYTES)
    }

    pub fn with_workspace(bytes: usize) -> Result<Controller, Error> {
        let (mut workspace, bytes) = reserve(bytes)?;
        let start = workspace.as_mut_ptr();
        let state = State::uninitialised((bytes > 0).then(|| std::sync::Arc::new(workspace.into())));
        // SAFETY: each pointer is valid for its size, and the workspace lives as long as the instance.
        state.checked_call(|own| unsafe { ffi::init(own, INSTANCE_BYTES, start, bytes) })?;
        Ok(Controller { state })
    }

    /// Runs the program to its next action. Searches do at most `budget` units of work, and at least one.
    pub fn step(&mut self, budget: u64) -> Result<Step, Error> {
        let mut record = ffi::Record::new(0, &[]);
        // SAFETY: the pointers are valid.
        Ok(match self.checked_call(|own| unsafe { ffi::step(own, budget.max(1), &mut record) })? {
            status::ACTION => Step::Action(record.action()),
            status::BLOCKED => Step::Blocked,
            status::FINISHED => Step::Finished,
            _ => Step::Thinking,
        })
    }

    fn awaited_record(&self) -> Option<ffi::Record> {
        let mut record = ffi::Record::new(0, &[]);
        // SAFETY: the pointers are valid.
        let result = self.checked_call(|own| unsafe { ffi::awaited(own, &mut record) });
        (result == Ok(status::ACTION)).then_some(record)
    }

    /// The action whose answer or outcome is due.
    pub fn awaited(&self) -> Option<Action> {
        self.awaited_record().map(|record| record.action())
    }

    /// Reports what the last action sensed.
    pub fn answer(&mut self, answer: Answer) -> Result<(), Error> {
        ffi::Call::with_words(answer, |id, values| {
            self.awaited_record().filter(|record| record.id == id).ok_or(Error::OutOfTurn)?;
            // SAFETY: each pointer is valid for its size.
            self.checked_call(|own| unsafe { ffi::answer(own, values.as_ptr(), values.len()) }).map(drop)
        })
    }

    /// Reports an exogenous action.
    pub fn post(&mut self, event: Event) -> Result<(), Error> {
        ffi::Call::with_words(event, |id, arguments| {
            // SAFETY: each pointer is valid for its size.
            self.checked_call(|own| unsafe { ffi::post(own, id, arguments.as_ptr(), arguments.len()) })
                .map(drop)
        })
    }

    /// Sets the clock, which starts at 0 and never goes back.
    pub fn set_time(&mut self, now: f64) -> Result<(), Error> {
        // SAFETY: the pointers are valid.
        self.checked_call(|own| unsafe { ffi::move_time(own, &now) }).map(drop)
    }

    /// After [`Step::Blocked`]: when to set the clock and step again, or `None` if only an event can help.
    pub fn next_wake(&self) -> Result<Option<f64>, Error> {
        let mut time = 0.0;
        // SAFETY: the pointers are valid.
        let code = self.checked_call(|own| unsafe { ffi::next_wake(own, &mut time) })?;
        Ok((code == status::OK).then_some(time))
    }

    /// Seeds the program's `chance` statements. An instance starts with seed 0.
    pub fn seed(&mut self, seed: u64) -> Result<(), Error> {
        // SAFETY: the pointer is valid.
        self.checked_call(|own| unsafe { ffi::seed(own, seed) }).map(drop)
    }

    /// Plans the rest of the program in so many bytes of memory. `None` says that no execution finishes.
    pub fn solve(&self, plan: Plan, memory_bytes: usize) -> Result<Option<Vec<Action>>, Error> {
        const FIRST_CAPACITY: usize = 1024;
        let ((mut memory, bytes), shortest) = (reserve(memory_bytes)?, u32::from(plan == Plan::Shortest));
        let mut length = FIRST_CAPACITY;
        loop {
            let mut records = vec![ffi::Record::new(0, &[]); length];
            let (memory, buffer) = (memory.as_mut_ptr(), records.as_mut_ptr());
            // SAFETY: each pointer is valid for its size.
            match self.checked_call(|own| unsafe {
                ffi::solve(own, shortest, memory, bytes, buffer, records.len(), &mut length)
            }) {
                Ok(status::NO_PLAN) => return Ok(None),
                Ok(_) => return Ok(Some(records[..length].iter().map(ffi::Record::action).collect())),
                Err(Error::NoRoom) if length > records.len() => {}
                Err(error) => return Err(error),
            }
        }
    }

    /// A snapshot of the instance.
    pub fn save(&self) -> Vec<u8> {
        let (mut bytes, mut size) = (Vec::new(), 0);
        // SAFETY: no buffer asks for the size, and the second has that size, so the call cannot fail.
        let _ = self.checked_call(|own| unsafe {
            ffi::save(own, std::ptr::null_mut(), 0, &mut size);
            bytes.resize(size, 0);
            ffi::save(own, bytes.as_mut_ptr(), bytes.len(), &mut size)
        });
        bytes
    }

    /// Takes on the state of a snapshot. Damage is found and refused, but a snapshot that was forged
    /// together with its checksum can corrupt memory: trust one as you trust the executable.
    pub fn restore(&mut self, snapshot: &[u8]) -> Result<(), Error> {
        // SAFETY: each pointer is valid for its size.
        self.checked_call(|own| unsafe { ffi::restore(own, snapshot.as_ptr(), snapshot.len()) }).map(drop)
    }
}

/// Why a call did nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error {
    Fault(Fault),
    /// The precondition of the action, event or outcome does not hold.
    Impossible,
    /// An integer is outside its range, a real is not finite, the clock would go back, or an action is not
    /// among the outcomes.
    BadArgument,
    /// The call does not fit the moment, such as a step while an answer is due.
    OutOfTurn,
    /// The workspace, or the memory for a call such as `solve`, is too small.
    NoRoom,
    CorruptSnapshot,
    ForeignSnapshot,
    /// An answer or event contradicts the belief or the knowledge.
    Surprise,
    /// A projection took more actions than it may.
    TooManyActions,
    /// A process of the belief goes on acting without waiting.
    RestlessProcess,
    /// A value that is not known has no mean. A getter gives `None` instead.
    Unknown,
    /// The knowledge would have more clauses than `max_clauses`.
    TooManyClauses,
    /// More unnamed objects of an open type would be in use than `max_objects`.
    TooManyObjects,
    /// A policy would depend on an unknown value that is sensed, and those have no probabilities.
    Unweighted,
}

/// An error of the program, such as a division by zero, and its place in the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    pub message: &'static str,
    pub file: &'static str,
    pub line: u32,
    pub column: u32,
    /// The value that was outside its type, if that is the fault.
    pub value: i64,
}

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(match self {
            Error::Fault(Fault { message, file, line, column, .. }) => {
                return write!(f, "{file}:{line}:{column}: {message}");
            }
            Error::Impossible => "the precondition does not hold",
            Error::BadArgument => "a value is outside its type",
            Error::OutOfTurn => "the call does not fit the moment",
            Error::NoRoom => "the workspace or memory is too small",
            Error::CorruptSnapshot => "the snapshot is truncated or damaged",
            Error::ForeignSnapshot => "the snapshot is from another program, or from a later format",
            Error::Surprise => "the report contradicts the belief or the knowledge",
            Error::TooManyActions => "a projection took too many actions",
            Error::RestlessProcess => "a process goes on acting without waiting",
            Error::Unknown => "the value is not known",
            Error::TooManyClauses => "the knowledge needs more clauses than `max_clauses`",
            Error::TooManyObjects => "more unnamed objects come into use than `max_objects`",
            Error::Unweighted => "the answers about an unknown fluent have no probabilities",
        })
    }
}

impl std::error::Error for Error {}
