"""Checks a property with Storm, through stormpy 2: storm.py MODEL CONSTANTS PROPERTY [SOLVER].

Prints the value in the initial state, and the seconds without starting Python or loading Storm.
"""

import sys
import time

import stormpy

path, constants, formula, *solver = sys.argv[1:]
environment = stormpy.Environment()
if solver:
    environment.solver().set_linear_equation_solver_type(stormpy.environments.EquationSolverType[solver[0]])

start = time.perf_counter()
program = stormpy.parse_prism_program(path)
program, properties = stormpy.instantiate_constants(
    program, constants, stormpy.parse_properties(formula, program)
)
model = stormpy.build_model(program, properties)
result = stormpy.model_checking(model, properties[0], only_initial_states=True, environment=environment)
print("value", result[model.initial_states[0]], "seconds", time.perf_counter() - start)
