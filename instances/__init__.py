"""What is asked: independence systems, agents, and the files that hold them."""

from instances.continuous import grid
from instances.errors import InputError, InputWarning
from instances.families.table import table_instance
from instances.families.tight import tight_instance
from instances.formats.reading import example_names, load, loads
from instances.formats.schema import from_data
from instances.formats.writing import save
from instances.instance import Agent, Instance
from instances.parameter import Parameter
from instances.renamings import renamings
from instances.scenarios import Scenario
from instances.systems.base import System
from instances.systems.explicit import Explicit
from instances.systems.framed import Framed
from instances.systems.gammoid import Gammoid
from instances.systems.graphic import Graphic
from instances.systems.hypergraph import Hypergraph
from instances.systems.laminar import Laminar, Uniform
from instances.systems.matching import Matching
from instances.systems.matchoid import Matchoid
from instances.systems.oracle import OracleMatroid
from instances.systems.packing import Packing
from instances.systems.partition import Partition
from instances.systems.sparse import Sparse
from instances.systems.transversal import Transversal

__all__ = [
    "Agent",
    "Explicit",
    "Framed",
    "Gammoid",
    "Graphic",
    "Hypergraph",
    "InputError",
    "InputWarning",
    "Instance",
    "Laminar",
    "Matching",
    "Matchoid",
    "OracleMatroid",
    "Packing",
    "Parameter",
    "Partition",
    "Scenario",
    "Sparse",
    "System",
    "Transversal",
    "Uniform",
    "example_names",
    "from_data",
    "grid",
    "load",
    "loads",
    "renamings",
    "save",
    "table_instance",
    "tight_instance",
]
