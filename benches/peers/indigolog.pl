% Loads IndiGolog, after its config.pl, and runs its main cycle with no devices, and so no sockets.
:- dir(indigolog, F), consult(F).
:- dir(eval_bat, F), consult(F).
:- set_option(log_level, 0).

:- abolish(execute_action/4), abolish(logging/2), abolish(logging/3).
execute_action(_, _, 0, ok).
logging(_, _).
logging(_, _, _).

% Runs a program, and prints the seconds without loading.
timed(Program) :-
    initialize(evaluator),
    reset_indigolog_dbs([]),
    get_time(Start),
    once(indigolog(Program, [])),
    get_time(End),
    Seconds is End - Start,
    format("seconds ~f~n", [Seconds]).
