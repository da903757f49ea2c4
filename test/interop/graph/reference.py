"""Writes seeded random graphs as edge lists, and prints what networkx makes of each."""
import json
import random
import sys

import networkx as nx


def answers(seed, vertices, edges):
    chance = random.Random(seed)
    ids = [chance.randrange(-(2**53) + 1, 2**53) if seed % 2 else place for place in range(vertices)]
    # The last fifth of the vertices have no edges out.
    pairs = [(chance.choice(ids[: vertices * 4 // 5]), chance.choice(ids)) for _ in range(edges)]
    pairs += pairs[:5] + [(source, source) for source, _ in pairs[3:8]]
    path = f"{sys.argv[1]}/{seed}.txt"
    with open(path, "w") as file:
        file.writelines(f"{source} {target}\n" for source, target in pairs)
    graph = nx.MultiDiGraph(pairs)
    simple = nx.Graph(graph)
    simple.remove_edges_from(list(nx.selfloop_edges(simple)))
    source, landmarks = pairs[0][0], [pairs[1][1], pairs[2][1]]
    hops = [nx.shortest_path_length(graph, target=landmark) for landmark in landmarks]
    exactly = {"tol": 1e-13, "max_iter": 1000}
    values = {
        "inDegrees": {vertex: degree for vertex, degree in graph.in_degree if degree},
        "outDegrees": {vertex: degree for vertex, degree in graph.out_degree if degree},
        "degrees": dict(graph.degree),
        "components": {vertex: min(part) for part in nx.weakly_connected_components(graph) for vertex in part},
        "hops": {vertex: [own.get(vertex) for own in hops] for vertex in graph},
        "triangles": nx.triangles(simple),
        "ranks": {vertex: rank * len(graph) for vertex, rank in nx.pagerank(graph, alpha=0.6, **exactly).items()},
        "personal": nx.pagerank(graph, alpha=0.6, personalization={source: 1}, **exactly),
    }
    return {"path": path, "source": source, "landmarks": landmarks, "values": values}


print(json.dumps([answers(1, 300, 250), answers(2, 60, 500)]))
