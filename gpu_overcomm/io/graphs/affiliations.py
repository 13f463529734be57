"""Any file of groups, as the graph that joins every two members of one."""

from dataclasses import replace

from gpu_overcomm.data.graph import GraphRecord
from gpu_overcomm.io.covers.reading import read_sets
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.objects.affiliations import project_sets
from gpu_overcomm.io.recognition import Request


def read(file: Input, request: Request) -> GraphRecord:
    return project_sets(*read_sets(file, replace(request, format=None)), file.notes)
