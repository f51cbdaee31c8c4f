"""A kernel runs this as it starts. It keeps the figures, and each check of a printed text that passes."""


def _spy():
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

    def explored(*arguments, **keywords):
        sliders = explore(*arguments, **keywords)
        figures["sliders"] = sliders.figure
        return sliders

    def finished(paper, *arguments, **keywords):
        figures.update({id: picture.figure for id, picture in paper.pictures.items()})
        kept = pickle.dumps({"calls": calls, "figures": figures})
        Path(os.environ["FISHERY_SPY"], f"{paper.name}.pickle").write_bytes(kept)
        return finish(paper, *arguments, **keywords)

    for name in ("formula", "solves", "number"):
        setattr(fc, name, watched(name, getattr(fc, name)))
    fc.Replication.finish, fc.explore = finished, explored


_spy()
