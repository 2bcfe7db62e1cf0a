"""Train and export, as the commands do, in a process that can be stopped at any moment.

A process of its own also keeps the work from delaying the stop button or the board's samples.
"""

import asyncio
import json
import os
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import msgspec

from host.errors import CheckFailed, MyoforgeError, MyoforgeWarning
from host.settings import Settings

TRAIN, EXPORT, LOAD, LOADED = range(4)


async def fit(settings: Settings, out_dir: Path, tell: Callable[[dict[str, Any]], None]) -> Any:
    """Return the held-out accuracy. `tell` gets each `stage`, `text`, `fraction` and `warning`."""
    pipe = asyncio.subprocess.PIPE
    # -P keeps a folder of the user's that is called `host` from being imported.
    command = sys.executable, "-P", "-m", __spec__.name, str(out_dir)
    process = await asyncio.create_subprocess_exec(*command, stdin=pipe, stdout=pipe)
    assert process.stdin and process.stdout
    try:
        process.stdin.write(msgspec.json.encode(settings))
        process.stdin.close()
        async for line in process.stdout:
            news = json.loads(line)
            if "error" in news:
                raise CheckFailed(news["error"])
            if "accuracy" in news:
                return news["accuracy"]
            tell(news)
        raise CheckFailed("Training ended unexpectedly. The studio's terminal may say why.")
    finally:
        with suppress(ProcessLookupError):
            process.terminate()
        await process.wait()


def _work(settings: Settings, out_dir: Path, say: Callable[..., None]) -> None:
    from codegen.export import export
    from host.training.project import train_project

    warnings.simplefilter("ignore")
    warnings.simplefilter("default", MyoforgeWarning)
    warnings.showwarning = lambda message, *_, **__: say(warning=str(message))
    try:
        summary = train_project(
            settings,
            out_dir,
            on_progress=lambda text, fraction: say(text=text, fraction=0.1 + 0.7 * fraction),
        )
        say(stage=EXPORT, text="Converting to fixed point", fraction=0.8)
        export(settings, out_dir)
    except (MyoforgeError, OSError) as error:
        say(error=str(error))
    else:
        say(accuracy=summary["accuracy"])


if __name__ == "__main__":
    # Whatever a library prints goes to the terminal, and not among the messages.
    with open(os.dup(1), "w") as messages, suppress(KeyboardInterrupt):
        os.dup2(2, 1)
        _work(
            msgspec.json.decode(sys.stdin.buffer.read(), type=Settings),
            Path(sys.argv[1]),
            lambda **news: print(json.dumps(news), file=messages, flush=True),
        )
