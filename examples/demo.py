"""The end of `make demo`: three questions to a model of the calls in Python's standard library."""

import sys

import hyperset

LISTING = ["os.listdir", "os.path.join", "os.path.isdir"]


def complete(model: hyperset.Model, calls: list[str], purpose: str) -> None:
    print(f'\nA function to "{purpose}" calls {", ".join(calls)}.\nWhat else will it call?')
    (answer,) = model.complete([calls], texts=[purpose], top=4)
    for suggestion in answer["suggestions"]:
        print(f"    {suggestion['score']:.0%} {suggestion['vertex']}")


def check(model: hyperset.Model, calls: list[str], purpose: str) -> None:
    print(f'\nA function to "{purpose}" calls\n{", ".join(calls)}. Is anything wrong?')
    (answer,) = model.check([calls], texts=[purpose], top=1)
    if not answer["alert"]:
        print("    No alert.")
        return
    fault = max(("missing", "misplaced"), key=lambda kind: answer[kind][0]["score"])
    print(f"    Alert: {answer[fault][0]['vertex']} may be {fault}.")


if __name__ == "__main__":
    demo = hyperset.load(sys.argv[1] if len(sys.argv) > 1 else "outputs/demo")
    complete(demo, ["os.listdir"], "delete everything in a directory")
    check(demo, [*LISTING, "struct.pack"], "list the folders in a directory")
    check(demo, LISTING, "list the folders in a directory")
    print("\nScores differ a little between machines. `make serve` lets you ask your own.")
