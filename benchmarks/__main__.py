"""python -m benchmarks [NAME ...]"""

import importlib
import pkgutil
import platform
import sys

import benchmarks
from volcore.utils.work import thread_count

available = [
    module.name
    for module in pkgutil.iter_modules(benchmarks.__path__)
    if not module.name.startswith("_")
]
if unknown := set(sys.argv[1:]) - set(available):
    sys.exit(f"No benchmark is named {unknown.pop()}. Choose from: {', '.join(available)}.")
print(f"{platform.machine()}, {thread_count()} threads, Python {platform.python_version()}")
for name in sys.argv[1:] or available:
    print(f"\n## {name}\n", flush=True)
    importlib.import_module(f"benchmarks.{name}").main()
