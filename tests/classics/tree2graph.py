from m2m import metamodel
from m2m.extend import Context, Transformation

Tree, Graph = metamodel("Tree"), metamodel("Graph")
tree2graph = Transformation("tree2graph", source=Tree, target=Graph)


@tree2graph.lazy()
def graph(out: Graph.Graph, ctx: Context):
    pass


@tree2graph.rule()
def node(tree: Tree.Tree, out: Graph.Node, ctx: Context):
    out.name = tree.label
    ctx.resolve(graph).nodes.append(out)


@tree2graph.rule(when=lambda tree: tree.parent, alongside=True)
def edge(tree: Tree.Tree, out: Graph.Edge, ctx: Context):
    out.source, out.target = ctx.resolve(node, tree.parent), ctx.resolve(node, tree)
