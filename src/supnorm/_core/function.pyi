class Function:
    n: int
    m: int
    nfev: int
    njev: int
    needs_gil: bool
