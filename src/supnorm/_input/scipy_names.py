"""What to write here in place of SciPy's names of methods and options."""

AUTO = "use 'auto', the default"
KRYLOV = "use 'newton-gmres' or another of the 'newton-*' methods, which form no matrix"
TOL = "use the argument tol, or omit it to solve as closely as fun allows"
MAXFEV = "use options['maxfev']"
STEPS = "steps of differences are fitted to fun, so omit it; jac='3-point' gives central ones"
AUTOMATIC = "this is chosen automatically, so omit it"


def same(advice: str, names: str) -> dict[str, str]:
    return dict.fromkeys(names.split(), advice)


ADVICE = {
    "method": same(
        AUTO, "hybr lm trf dogbox bfgs l-bfgs-b tnc slsqp trust-constr dogleg trust-exact"
    )
    | same(f"{AUTO}, which needs no jac", "nelder-mead powell cobyla cobyqa")
    | same(KRYLOV, "krylov broyden1 broyden2 anderson linearmixing diagbroyden excitingmixing")
    | same(KRYLOV, "df-sane cg trust-ncg trust-krylov"),
    "option": same(
        TOL, "tol xtol ftol gtol xatol fatol xrtol catol tol_norm barrier_tol final_tr_radius"
    )
    | same(MAXFEV, "maxfun max_nfev")
    | same(STEPS, "eps epsfcn finite_diff_rel_step diff_step")
    | same(AUTOMATIC, "factor diag x_scale maxcor maxls norm c1 c2 rhobeg initial_tr_radius")
    | same(AUTOMATIC, "initial_trust_radius max_trust_radius sparse_jacobian")
    | same("use options['disp']", "iprint verbose")
    | same("use options['history']", "return_all")
    | same("use options['maxiter']", "nit")
    | same("let jac return the transpose, with a row for each equation", "col_deriv")
    | same("use the argument jac_sparsity", "band")
    | same("with 'newton-gmres', its inner_M is options['preconditioner']", "jac_options"),
}
