from graphlib import TopologicalSorter

import grimp


def test_no_import_runs_in_a_circle_inside_a_function_or_out():
    graph = grimp.build_graph("jaxolg", "calibrate", cache_dir=None)
    modules = graph.modules
    imports = {name: graph.find_modules_directly_imported_by(name) for name in modules}
    assert "jaxolg.cli.main" in TopologicalSorter(imports).static_order()  # or it names the circle
