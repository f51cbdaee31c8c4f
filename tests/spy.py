"""A kernel runs this as it starts. It keeps the figures, the points marked on them, and each check that passes."""


def _spy():
    import inspect
    import os
    import pickle
    from pathlib import Path

    import fishery_common as fc

    calls, figures, finish, explore = [], {}, fc.Replication.finish, fc.explore

    def watched(name, check):
        def call(*arguments, **keywords):
            result = check(*arguments, **keywords)
            if result.verdict == "reproduced":
                calls.append((name, arguments, keywords))
            return result

        return call

    sources, marked = {}, []

    def simulating(simulate):
        def call(model, *arguments, **keywords):
            run = simulate(model, *arguments, **keywords)
            sources[run] = model
            return run

        return call

    def plotting(plot, argument):
        def call(*arguments, **keywords):
            given = inspect.signature(plot).bind(*arguments, **keywords).arguments
            runs, points = given["runs"], given.get(argument) or []
            runs = [runs] if isinstance(runs, fc.Trajectory) else runs
            models = [sources.get(run) for run in (runs.values() if isinstance(runs, dict) else runs)]
            for point in [points] if isinstance(points, fc.Equilibrium) else points:
                stable = point.stable if argument == "points" else None  # A dotted level shows no stability.
                marked.append((point.state, stable, [model for model in models if model]))
            return plot(*arguments, **keywords)

        return call

    def explored(*arguments, **keywords):
        sliders = explore(*arguments, **keywords)
        figures["sliders"] = sliders.figure
        return sliders

    def finished(paper, *arguments, **keywords):
        figures.update({id: picture.figure for id, picture in paper.pictures.items()})
        kept = pickle.dumps({"calls": calls, "figures": figures, "marked": marked})
        Path(os.environ["FISHERY_SPY"], f"{paper.name}.pickle").write_bytes(kept)
        return finish(paper, *arguments, **keywords)

    for name in ("formula", "solves", "number"):
        setattr(fc, name, watched(name, getattr(fc, name)))
    fc.simulate, fc.simulate_while_valid = simulating(fc.simulate), simulating(fc.simulate_while_valid)
    fc.phase_portrait, fc.time_series = (
        plotting(fc.phase_portrait, "points"),
        plotting(fc.time_series, "level"),
    )
    fc.Replication.finish, fc.explore = finished, explored


_spy()
