"""Print our runs of Tables 1 and 2 of Hrouda (1969) beside the numbers printed there."""

from pathlib import Path

import supnorm as sn

EXAMPLES = Path(__file__).parents[1] / "examples"
# Level and step length t, by iteration. Rows 21 to 49 are not printed in the paper.
TABLE_1 = dict(
    zip(
        [*range(21), *range(50, 63)],
        [
            (786.0, 0.01), (339.0, 5.12), (99.87, 5.12), (65.35, 1.28), (57.11, 0.32),
            (52.98, 0.16), (48.91, 0.32), (46.95, 0.16), (42.78, 0.16), (13.40, 10.24),
            (7.324, 0.64), (2.819, 0.64), (1.832, 0.32), (1.217, 0.08), (1.063, 0.02),
            (0.9237, 0.08), (0.8485, 0.01), (0.7919, 0.01), (0.5438, 0.32), (0.4098, 0.02),
            (0.3428, 0.01), (1.458e-4, 4.883e-6), (1.384e-4, 1.221e-6), (1.368e-4, 1.221e-6),
            (1.340e-4, 6.104e-7), (8.219e-5, 7.812e-5), (5.231e-5, 4.883e-6), (3.739e-5, 2.441e-6),
            (2.993e-5, 1.221e-6), (2.805e-5, 3.052e-7), (2.652e-5, 1.221e-6), (2.513e-5, 3.052e-7),
            (1.720e-5, 1.953e-5), (7.575e-6, 1.221e-6),
        ],
        strict=True,
    )
)  # fmt: skip
# Example, start, and the printed steps and final level of AN2, AN4 and BN2.
TABLE_2 = [
    (1, (-4, 4), (45, 7.063e-6), (30, 8.583e-6), (23, 1.669e-6)),
    (1, (-0.1, 0.1), (96, 9.924e-6), (64, 4.560e-6), (22, 5.841e-6)),
    (1, (20, -20), (37, 7.987e-6), (74, 6.050e-6), (21, 6.914e-6)),
    (1, (3, -3), (35, 7.093e-6), (32, 4.053e-6), (17, 6.261)),
    (2, (-4, 3, 4), (43, 9.719e-6), (35, 8.501e-6), (7, 4.508e-7)),
    (2, (10, -10, 15), (62, 7.575e-6), (51, 8.879e-6), (49, 9.989e-6)),
    (2, (-0.45016554, 0.027210277, 0.70557485), (110, 1.732e-3), (110, 9.521e-4), (110, 3.790e-5)),
    (2, (4, 3, -4), (44, 0.5700), (32, 0.5700), (41, 0.3019)),
    (3, (0, 0, 0, 0), (26, 6.147e-6), (21, 8.244e-6), (46, 2.064e-6)),
    (4, (-6, -5, 6, 7), (174, 6.649e-5), None, None),
    (4, (1, 1, -1, -2), (75, 0.01259), (75, 0.04731), (75, 1.262e-5)),
    (5, (-1,) * 7, (71, 0.3653), None, None),
    (5, (7,) * 7, (100, 1.667e-5), (40, 1.153), (100, 1.407e-4)),
]
NORMALIZATIONS = ("box", "unit-slope", "ball", "ball-cuts", "l1", "mixed")


def run(example, x0, letter, **options):
    system = sn.System.from_file(EXAMPLES / f"hrouda-{example}.txt")
    return sn.root(system, x0, method=f"{letter.lower()}-directions", tol=1e-5, options=options)


def print_table_1():
    print("Table 1: Example II from (10, -10, 15), A-directions, box normalization")
    print("  k      alpha      paper      I+   I0 sigma/|s|   l  m          t      paper")
    for row in run(2, (10, -10, 15), "A", history=True).history:
        if row.nit in TABLE_1:
            level, step = TABLE_1[row.nit]
            upper, lower = (",".join(str(i + 1) for i in rows) for rows in (row.upper, row.lower))
            steepness = f"{row.steepness:.4f}" if row.nit else ""
            print(
                f"{row.nit:3} {row.level:10.4g} {level:10.4g} {upper:>7} {lower:>4} {steepness:>9} "
                f"{row.l or '':3} {row.m or '':2} {row.t:10.4g} {step:10.4g}"
            )


def print_table_2():
    print("\nTable 2: steps and final level. Where the paper stopped above 1e-5, so do we.")
    columns = ("paper N2", "box", "paper N4", *NORMALIZATIONS[1:])
    print(f"{'example, start':27}", *(f"{name:>14}" for name in columns))
    for example, x0, a_box, a_slope, b_box in TABLE_2:
        for letter, printed in ("A", {"box": a_box, "unit-slope": a_slope}), ("B", {"box": b_box}):
            cells = []
            for name in NORMALIZATIONS:
                paper = printed.get(name)
                limit = paper[0] if paper and paper[1] > 1e-5 else 300
                ours = run(example, x0, letter, normalization=name, maxiter=limit)
                cells += [paper] * (name in NORMALIZATIONS[:2]) + [(ours.nit, ours.level)]
            label = f"{letter} {example} {x0}"
            texts = (f"{cell[0]:4} {cell[1]:9.4g}" if cell else f"{'-':>14}" for cell in cells)
            print(f"{label:27.27}", *texts)


if __name__ == "__main__":
    print_table_1()
    print_table_2()
