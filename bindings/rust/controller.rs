// The safe interface. It is the same in every generated module.

/// A budget for a step that may think for as long as it takes.
pub const UNLIMITED: u64 = u64::MAX;

/// What a step came to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    /// Its effects are applied, and the host should carry it out.
    Action(Action),
    /// There is nothing to do until an event.
    Blocked,
    Finished,
    /// A search has spent the budget. The next step goes on with it.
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
    fn uninitialised() -> State {
        State { words: vec![std::cell::Cell::new(0); INSTANCE_BYTES / 8] }
    }

    fn as_instance(&self) -> *mut u64 {
        self.words.as_ptr().cast_mut().cast()
    }

    /// Passes on a status that is no error. It must come straight from a call on this instance.
    fn check_status(&self, code: i32) -> Result<i32, Error> {
        Err(match code {
            status::OK | status::ACTION | status::BLOCKED | status::FINISHED | status::THINKING => {
                return Ok(code);
            }
            // SAFETY: the instance is this controller's, and its last call faulted.
            status::FAULT => Error::Fault(unsafe { ffi::fault_of(self.as_instance()) }),
            status::IMPOSSIBLE => Error::Impossible,
            status::NO_ROOM | status::TOO_MANY_STATES => Error::NoRoom,
            status::OUT_OF_TURN => Error::OutOfTurn,
            status::CORRUPT_SNAPSHOT => Error::CorruptSnapshot,
            status::FOREIGN_SNAPSHOT => Error::ForeignSnapshot,
            _ => Error::BadArgument,
        })
    }

    fn read_value<T: ffi::Word>(&self, id: u32, arguments: &[u64]) -> Result<T, Error> {
        let mut word = 0;
        // SAFETY: each pointer is valid for its size.
        let code =
            unsafe { ffi::read(self.as_instance(), id, arguments.as_ptr(), arguments.len(), &mut word) };
        self.check_status(code).map(|_| T::from_word(word))
    }

    /// Does actions and events on a copy of this state.
    pub fn project(&self, actions: impl IntoIterator<Item = impl Into<Occurrence>>) -> Projection {
        let encode = |occurrence| match occurrence {
            Occurrence::Action(action) => ffi::Call::with_words(action, ffi::Record::new),
            Occurrence::Event(event) => ffi::Call::with_words(event, ffi::Record::new),
        };
        let records: Vec<ffi::Record> = actions.into_iter().map(Into::into).map(encode).collect();
        let (state, mut done) = (State::uninitialised(), 0);
        let (present, future) = (self.as_instance(), state.as_instance());
        // SAFETY: each pointer is valid for its size.
        let code = unsafe {
            ffi::project(present, records.as_ptr(), records.len(), future, INSTANCE_BYTES, &mut done)
        };
        Projection { error: state.check_status(code).err(), state, done }
    }
}

/// One running instance of the program. Its fluents and defines are the methods of [`State`].
pub struct Controller {
    state: State,
    /// The instance points into its spare capacity.
    _workspace: Vec<u64>,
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
    /// An instance at the start of the program, with [`WORKSPACE_BYTES`] for its searches.
    pub fn new() -> Result<Controller, Error> {
        Controller::with_workspace(WORKSPACE_BYTES)
    }

    pub fn with_workspace(bytes: usize) -> Result<Controller, Error> {
        let (state, (mut workspace, bytes)) = (State::uninitialised(), reserve(bytes)?);
        // SAFETY: each pointer is valid for its size, and the workspace lives as long as the instance.
        let code = unsafe { ffi::init(state.as_instance(), INSTANCE_BYTES, workspace.as_mut_ptr(), bytes) };
        state.check_status(code)?;
        Ok(Controller { state, _workspace: workspace })
    }

    /// Runs the program to its next action. Searches do at most `budget` units of work, and at least one.
    pub fn step(&mut self, budget: u64) -> Result<Step, Error> {
        let mut record = ffi::Record::new(0, &[]);
        // SAFETY: the pointers are valid.
        let code = unsafe { ffi::step(self.as_instance(), budget.max(1), &mut record) };
        Ok(match self.check_status(code)? {
            status::ACTION => Step::Action(record.action()),
            status::BLOCKED => Step::Blocked,
            status::FINISHED => Step::Finished,
            _ => Step::Thinking,
        })
    }

    fn awaited_record(&self) -> Option<ffi::Record> {
        let mut record = ffi::Record::new(0, &[]);
        // SAFETY: the pointers are valid.
        (unsafe { ffi::awaited(self.as_instance(), &mut record) } == status::ACTION).then_some(record)
    }

    /// The sensing action whose answer is due.
    pub fn awaited(&self) -> Option<Action> {
        self.awaited_record().map(|record| record.action())
    }

    /// Reports what the last action sensed.
    pub fn answer(&mut self, answer: Answer) -> Result<(), Error> {
        ffi::Call::with_words(answer, |id, values| {
            self.awaited_record().filter(|record| record.id == id).ok_or(Error::OutOfTurn)?;
            // SAFETY: each pointer is valid for its size.
            self.check_status(unsafe { ffi::answer(self.as_instance(), values.as_ptr(), values.len()) })
                .map(drop)
        })
    }

    /// Reports an exogenous action.
    pub fn post(&mut self, event: Event) -> Result<(), Error> {
        // SAFETY: each pointer is valid for its size.
        let code = ffi::Call::with_words(event, |id, arguments| unsafe {
            ffi::post(self.as_instance(), id, arguments.as_ptr(), arguments.len())
        });
        self.check_status(code).map(drop)
    }

    /// Plans the rest of the program in so many bytes of memory. `None` says that no execution finishes.
    pub fn solve(&self, plan: Plan, memory_bytes: usize) -> Result<Option<Vec<Action>>, Error> {
        const FIRST_CAPACITY: usize = 1024;
        let ((mut memory, bytes), shortest) = (reserve(memory_bytes)?, u32::from(plan == Plan::Shortest));
        let mut length = FIRST_CAPACITY;
        loop {
            let mut records = vec![ffi::Record::new(0, &[]); length];
            let (instance, memory, buffer) = (self.as_instance(), memory.as_mut_ptr(), records.as_mut_ptr());
            // SAFETY: each pointer is valid for its size.
            match unsafe { ffi::solve(instance, shortest, memory, bytes, buffer, records.len(), &mut length) }
            {
                status::NO_PLAN => return Ok(None),
                status::NO_ROOM if length > records.len() => {}
                code => {
                    self.check_status(code)?;
                    return Ok(Some(records[..length].iter().map(ffi::Record::action).collect()));
                }
            }
        }
    }

    /// A snapshot of the instance.
    pub fn save(&self) -> Vec<u8> {
        let mut size = 0;
        // SAFETY: no buffer asks for the size, and the second has that size.
        unsafe {
            ffi::save(self.as_instance(), std::ptr::null_mut(), 0, &mut size);
            let mut bytes = vec![0; size];
            ffi::save(self.as_instance(), bytes.as_mut_ptr(), bytes.len(), &mut size);
            bytes
        }
    }

    /// Takes on the state of a snapshot. Damage is found and refused, but a snapshot that was forged
    /// together with its checksum can corrupt memory: trust one as you trust the executable.
    pub fn restore(&mut self, snapshot: &[u8]) -> Result<(), Error> {
        // SAFETY: each pointer is valid for its size.
        self.check_status(unsafe { ffi::restore(self.as_instance(), snapshot.as_ptr(), snapshot.len()) })
            .map(drop)
    }
}

/// Why a call did nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error {
    Fault(Fault),
    /// The action's or event's precondition does not hold.
    Impossible,
    /// An integer is outside its range, or a real is not finite.
    BadArgument,
    /// The call does not fit the moment, such as a step while an answer is due.
    OutOfTurn,
    /// The workspace, or the memory for `solve`, is too small.
    NoRoom,
    CorruptSnapshot,
    ForeignSnapshot,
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
        })
    }
}

impl std::error::Error for Error {}
