"""Few moving elements against many fixed ones: examples 4.3 and 4.4, and other pulses."""

from collections.abc import Sequence
from dataclasses import dataclass

from common.runs import Run

from . import profiles
from .findings import Claim, Findings, Table
from .study import Example, Study, difference

MOVING = 160
# The paper gives "comparable" no figure. Here it is an error at most this many times as large.
COMPARABLE = 1.5


@dataclass(frozen=True)
class Wave:
    example: Example
    close_view: tuple[float, float]
    beats: Sequence[int] = (160, 480)
    matches: int | None = None
    # The fixed mesh that the default scheme must beat.
    target: int | None = 480

    @property
    def fixed(self) -> list[int]:
        return sorted({*self.beats, *filter(None, [self.matches, self.target])})


def pulse(name: str, level: str, close_view: tuple[float, float]) -> Wave:
    return Wave(Example(name, "paper/pulse_large", {"initial.eta": level}), close_view)


PUBLISHED = [
    Wave(Example("pulse_large"), (1.55, 1.95)),
    Wave(Example("pulse_small"), (1.55, 1.95)),
    Wave(Example("pulse_dry"), (0.4, 0.65), beats=(160, 640), target=None),
    Wave(Example("riemann_wavy"), (0.5, 3), beats=(160,), matches=1280),
]
OTHERS = [
    pulse("tall", "if(abs(x - 1.013) < 0.04, 1.5, 1)", (1.55, 1.95)),
    pulse("trough", "if(abs(x - 1.107) < 0.08, 0.9, 1)", (1.5, 1.9)),
    pulse("wide", "if(abs(x - 0.971) < 0.2, 1.01, 1)", (1.3, 1.85)),
    pulse("pair", "if(abs(x - 0.811) < 0.05 || abs(x - 1.207) < 0.03, 1.05, 1)", (1.25, 1.95)),
    pulse("bell", "1 + 0.2*exp(-((x - 1.1)/0.05)^2)", (1.5, 1.9)),
]


def reference(study: Study, example: Example, coarser: int = 1) -> Run:
    quick = 2000 if any(wave.example == example for wave in OTHERS) else 4000
    return study.reference(example, (10_000 if study.full else quick) // coarser)


def published(study: Study) -> Findings:
    return compare(study, PUBLISHED, study.schemes)


def others(study: Study) -> Findings:
    # The published mover makes these runs ten times as dear, and they are none of its claims.
    schemes = study.schemes if study.full or len(study.schemes) == 1 else ["default"]
    return compare(study, OTHERS, schemes)


def compare(study: Study, waves: Sequence[Wave], schemes: Sequence[str]) -> Findings:
    for wave in waves:
        name, truth = wave.example.name, reference(study, wave.example)
        doubt = difference(reference(study, wave.example, coarser=2), truth)["eta"]["l1"]
        title = (
            f"{name}: mean errors at P2 against {truth.summary['elements']} fixed elements, "
            f"whose level differs by {doubt:.1e} from that of half as many"
        )
        table = Table(title, ["scheme", "mesh", "eta", "hu", "steps", "CPU seconds"])
        verdicts: list[Table | Claim] = []
        for scheme in schemes:
            runs = {f"fixed {n}": study.run(wave.example, scheme, "fixed", n) for n in wave.fixed}
            runs[f"moving {MOVING}"] = study.run(wave.example, scheme, "moving", MOVING)
            levels = []
            for label, result in runs.items():
                errors = difference(result, truth)
                levels.append(errors["eta"]["l1"])
                cost = result.summary["steps"], f"{result.cpu_seconds:.1f}"
                table.add(scheme, label, levels[-1], errors["hu"]["l1"], *cost)
            ratios = {n: levels[-1] / level for n, level in zip(wave.fixed, levels, strict=False)}
            verdicts += claims(wave, scheme, ratios)
            figure = profiles.draw(f"{name}, {scheme} scheme", runs, truth, wave.close_view)
            study.save(figure, f"{name}_{scheme}")
        yield table
        yield from verdicts


def claims(wave: Wave, scheme: str, ratios: dict[int, float]) -> Findings:
    for cells, ratio in ratios.items():
        verb, limit = ("match", COMPARABLE) if cells == wave.matches else ("beat", 1)
        text = f"{scheme}: {MOVING} moving elements {verb} {cells} fixed ones"
        required = scheme == "default" and cells == wave.target
        yield Claim(text, ratio < limit, f"{ratio:.2f} times their error in level", required)
