"""Save one instance or solution in the many ways that people and their tools do."""

import csv
import gzip
import io

import numpy as np

from guided_ms._formats import parse_instance

LAYOUTS = ["FULL_MATRIX"] + [
    f"{side}_{diagonal}{order}"
    for side in ("UPPER", "LOWER")
    for diagonal in ("", "DIAG_")
    for order in ("ROW", "COL")
]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
TITLES = [
    "Tournée à Liège",
    "Capacity plan for week 12",
    "Exported by: dispatch",
    "2024 deliveries",
    "Stops with latitude and longitude",
    "Route plan",
    "# a comment",
]
COMMENTS = ["GEOFENCE, see DEMAND_SECTION", "EOF", "trucks: 5, value: 7,5", "", "café #1"]


def parse(text, **options):
    return parse_instance(text.encode(), "file", **options)


def essence(instance):
    """Everything about an instance that can change a solution."""
    nodes = np.arange(instance.num_nodes)
    return {
        "distances": instance.distances(nodes[:, None], nodes).tolist(),
        "demands": instance.demands.tolist(),
        "service_times": instance.service_times.tolist(),
        **{
            field: getattr(instance, field)
            for field in ("capacity", "depot", "vehicles", "vehicle_cost", "max_route_length")
        },
    }


def matrix_values(matrix, layout):
    """A matrix's entries in the order that TSPLIB defines for a layout."""
    pairs = [(i, j) for i in range(len(matrix)) for j in range(len(matrix))]
    if layout.endswith("COL"):
        pairs = [(j, i) for i, j in pairs]
    if layout != "FULL_MATRIX":
        upper, diagonal = "UPPER" in layout, "DIAG" in layout
        pairs = [(i, j) for i, j in pairs if (diagonal if i == j else (i < j) == upper)]
    return [matrix[i][j] for i, j in pairs]


def as_bytes(rng, lines):
    end = rng.choice(["\n", "\r\n", "\r", "\r\r\n"])
    data = (end.join(lines) + rng.choice(["", end, end * 3])).encode(rng.choice(ENCODINGS))
    return gzip.compress(data) if rng.random() < 0.2 else data


def number_writer(rng, mark):
    style = rng.choice(["{}", "{}", "{:.17e}"])

    def write(value):
        whole = float(value).is_integer()
        text = rng.choice(["{}", "{}.0"]).format(int(value)) if whole else style.format(value)
        return text.replace(".", mark)

    return write


def wrapped(rng, tokens, gap):
    width = rng.choice([1, 3, 7, 1000])
    return [gap.join(tokens[start : start + width]) for start in range(0, len(tokens), width)]


def save_vrp(rng, instance):
    case = rng.choice([str.upper, str.lower, str.title])
    colon = rng.choice([" : ", ":", ":\t", " ", " = "])
    mark = rng.choice(".,")
    gap = rng.choice([" ", "\t", "   ", "\xa0", ";", *([",", ", "] if mark == "." else [])])
    number = number_writer(rng, mark)
    first, step = rng.choice([0, 1, 1, 100]), rng.choice([1, 1, 5])
    ids = [first + step * node for node in range(instance.num_nodes)]

    def section(name, table):
        rows = [gap.join([str(ids[node]), *map(number, row)]) for node, row in enumerate(table)]
        return [case(name) + rng.choice(["", ":", " :"]), *rng.sample(rows, len(rows))]

    keys = {
        "NAME": "round",
        "COMMENT": rng.choice(COMMENTS),
        "TYPE": case("CVRP"),
        "DIMENSION": instance.num_nodes,
        "EDGE_WEIGHT_TYPE": case("EUC_2D" if instance.matrix is None else "EXPLICIT"),
        "CAPACITY": number(instance.capacity),
        "VEHICLES": instance.vehicles,
        "VEHICLES_FIXED_COST": number(instance.vehicle_cost),
        "DISTANCE": instance.max_route_length and number(instance.max_route_length),
    }
    del keys[rng.choice(["NAME", "TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE"])]
    blocks = [section("DEMAND_SECTION", instance.demands[:, None].tolist())]
    if instance.coordinates is not None:
        blocks.append(section("NODE_COORD_SECTION", instance.coordinates.tolist()))
    if instance.service_times.any():
        blocks.append(section("SERVICE_TIME_SECTION", instance.service_times[:, None].tolist()))
    if instance.depot or rng.random() < 0.7:
        blocks.append([case("DEPOT_SECTION"), str(ids[instance.depot]), rng.choice(["-1", ""])])
    if instance.matrix is not None:
        symmetric = np.array_equal(instance.matrix, instance.matrix.T)
        layout = rng.choice(LAYOUTS) if symmetric else "FULL_MATRIX"
        keys["EDGE_WEIGHT_FORMAT"] = case(layout)
        values = list(map(number, matrix_values(instance.matrix.tolist(), layout)))
        blocks.append([case("EDGE_WEIGHT_SECTION"), *wrapped(rng, values, gap)])
    blocks += [[f"{case(key)}{colon}{value}"] for key, value in keys.items() if value is not None]
    rng.shuffle(blocks)
    lines = [line for block in blocks for line in block] + [rng.choice([case("EOF"), ""])]
    return as_bytes(rng, rng.sample(TITLES, rng.randrange(3)) + untidy(rng, lines))


def untidy(rng, lines):
    result = []
    for line in lines:
        result.append(rng.choice(["", "", " ", "\t"]) + line + rng.choice(["", "", " ", "\t\t"]))
        if rng.random() < 0.1:
            result.append(rng.choice(["", "  ", "# VEHICLES : 1"]))
    return result


def save_sol(rng, routes, cost, depot):
    case = rng.choice([str, str.upper, str.lower])
    label = rng.choice(["Route #{}: ", "Route {}: ", "Route#{} :", "Route #{} ", "Route #{}:\t"])
    gap = rng.choice([" ", "\t", ",", ", ", ";", " -> ", "-"])
    ends = rng.choice([[], [depot]])
    blocks = []
    for number, route in enumerate([*routes, []], 1):
        first, *others = wrapped(rng, list(map(str, ends + route + ends)), gap) or [""]
        blocks += [case(label.format(number)) + first, *others]
    amount = repr(cost).replace(".", rng.choice(".,"))
    remarks = [case("Cost") + rng.choice([" ", ": ", "\t", "="]) + amount]
    remarks += rng.sample([f"Routes: {len(routes)}", "Time: 12,5", "Optimal: True"], 2)
    lines = rng.choice([blocks + remarks, remarks + blocks])
    return as_bytes(rng, rng.sample(TITLES, rng.randrange(3)) + untidy(rng, lines))


def save_table(rng, header, rows):
    """A table with its columns shuffled, a column of notes, titles and empty rows."""
    delimiter, mark = rng.choice(",;\t|"), rng.choice(".,")
    number, case = number_writer(rng, mark), rng.choice([str, str.upper, str.title])
    table = [[case(title) for title in [*header, "notes"]]]
    for row in rows:
        cells = [cell if isinstance(cell, str) else number(cell) for cell in row]
        table.append([*cells, rng.choice(["", "ring; twice, then wait", "back\ndoor"])])
        if rng.random() < 0.1:
            table.append([""] * len(table[0]))
    order = rng.sample(range(len(table[0])), len(table[0]))
    padding = rng.choice([[], ["", ""]])
    text = io.StringIO()
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator="\n")
    writer.writerows([row[column] for column in order] + padding for row in table)
    titles = rng.sample([*TITLES, f"sep={delimiter}", ""], rng.randrange(3))
    return as_bytes(rng, titles + text.getvalue().splitlines())


def mutate(rng, data):
    """A few random faults of typing, editing and transfer."""
    for _ in range(rng.randint(1, 3)):
        lines = data.split(b"\n")
        line, place = rng.randrange(len(lines)), rng.randrange(len(data) + 1)
        junk = rng.choice(_JUNK)
        words = lines[line].split(b" ")
        words[rng.randrange(len(words))] = junk
        data = rng.choice(
            [
                data[:place],
                data[:place] + junk + data[place:],
                data[:place] + rng.randbytes(1) + data[place + 1 :],
                data[:place] + data[place + rng.randint(1, 12) :],
                b"\n".join(lines[:line] + lines[line + 1 :]),
                b"\n".join([*lines[:line], rng.choice(lines), *lines[line:]]),
                b"\n".join([*lines[:line], b" ".join(words), *lines[line + 1 :]]),
            ]
        )
    return data


_JUNK = [
    *b"nan inf -inf -1 0 1e999 1e-999 0.5 1,000 1_0 0x1F null true [] {} [[ EOF _SECTION".split(),
    *(mark.encode() for mark in ":,;\"'#-.\t\n\0 ²٣İſ\u2028😀"),
    b"9" * 30,
    b"9" * 5000,
    b"",
]
