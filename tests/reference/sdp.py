"""Ames's semidefinite programme, as a general solver takes it."""

import cvxpy


def solve_with_scs(adjacency, trace, tolerance):
    matrix = cvxpy.Variable(adjacency.shape, PSD=True)
    rules = [cvxpy.sum(matrix, axis=1) <= 1, cvxpy.trace(matrix) == trace, matrix >= 0]
    objective = cvxpy.Maximize(cvxpy.sum(cvxpy.multiply(adjacency, matrix)))
    return cvxpy.Problem(objective, rules).solve(cvxpy.SCS, eps=tolerance)
