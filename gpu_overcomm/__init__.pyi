from . import distributed as distributed
from . import generators as generators
from . import metrics as metrics
from . import plot as plot
from .adapters.scanpy import annotate as annotate
from .adapters.sklearn import Communities as Communities
from .cover import Cover as Cover
from .errors import DeviceError as DeviceError
from .errors import InputError as InputError
from .graph import Graph as Graph
from .levels import Hierarchy as Hierarchy
from .levels import Tree as Tree
from .levels import read_hierarchy as read_hierarchy
from .methods.around import around as around
from .methods.certified.certificate import certify as certify
from .methods.certified.dense import clique_communities as clique_communities
from .methods.certified.dense import dense_communities as dense_communities
from .methods.certified.sparse import sparse_communities as sparse_communities
from .methods.ego_splitting.method import ego_splitting as ego_splitting
from .methods.ego_splitting.personas import PersonaGraph as PersonaGraph
from .methods.ego_splitting.personas import persona_graph as persona_graph
from .methods.ego_splitting.refinement import refine as refine
from .methods.intersections.method import IntersectionCover as IntersectionCover
from .methods.intersections.method import intersection_communities as intersection_communities
from .methods.leader_follower.method import fast_leader_follower as fast_leader_follower
from .methods.leader_follower.method import leader_follower as leader_follower
from .methods.partitions import connected_components as connected_components
from .methods.partitions import label_propagation as label_propagation
from .methods.scales.method import communities as communities
from .methods.scales.method import hierarchy as hierarchy
from .methods.scales.method import tree as tree
from .methods.self_determined.lifting import lift as lift
from .methods.self_determined.search import local_community as local_community
from .methods.self_determined.search import (
    self_determined_communities as self_determined_communities,
)
from .methods.self_determined.system import AffinitySystem as AffinitySystem
from .methods.self_determined.system import read_affinities as read_affinities
from .metrics.description import bridges as bridges
from .metrics.description import describe as describe
from .reading import read_cover as read_cover
from .reading import read_graph as read_graph
from .reports.page import Report as Report
from .reports.page import report as report

__version__: str
