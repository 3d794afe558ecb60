"""The parts of uvicorn that the server uses, loaded without the rest.

The package's `__init__` imports its command line, its reloader and `multiprocessing`, which take
a third of the memory that the page may have. So the package is registered without running that.
"""

import sys
from importlib.util import find_spec, module_from_spec

if "uvicorn" not in sys.modules and (_spec := find_spec("uvicorn")):
    sys.modules["uvicorn"] = module_from_spec(_spec)

from uvicorn.config import Config
from uvicorn.protocols.http.h11_impl import H11Protocol
from uvicorn.server import ServerState

# Its own modules take this name from the package.
vars(sys.modules["uvicorn"])["Config"] = Config

__all__ = ["Config", "H11Protocol", "ServerState"]
