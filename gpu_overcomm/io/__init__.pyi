from . import outputs as outputs
from .covers.writing import check_cover_path as check_cover_path
from .covers.writing import cover_format_for as cover_format_for
from .covers.writing import holds_levels as holds_levels
from .tables.writing import table_format as table_format
from .tables.writing import write_frame as write_frame
