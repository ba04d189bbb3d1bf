"""Writes the results into docs/performance.md, between its marks, and draws the chart."""
import math
import os
import re

from bench import HERE, SIZES, USUAL

DOCS = HERE.parents[1] / "docs"
SHAPES = {"teams": "Teams that the user is in", "grants": "Grants to the user's team", "roles": "Roles",
          "forbids": "Guardrails on other scopes"}


def duration(nanoseconds):
    unit, size = next((unit, size) for unit, size in (("s", 1e9), ("ms", 1e6), ("µs", 1e3), ("ns", 1))
                      if nanoseconds >= size * 0.9995 or size == 1)
    return f"{nanoseconds / size:.3g} {unit}"


def table(*rows):
    return "".join("| " + " | ".join(row) + " |\n" for row in (rows[0], ["---"] * len(rows[0]), *rows[1:]))


def machine():
    with open("/proc/cpuinfo") as file:
        facts = file.read()
    name = re.search(r"model name\s*: (.*)", facts)
    return f"{os.cpu_count()} {'virtual ' * ('hypervisor' in facts)}cores of {name[1] if name else os.uname().machine}"


def serving(rates):
    names = {"nginx": "nginx, a constant answer", "ambit": "Ambit", "logging": "Ambit with the decision log",
             "writing": f"Ambit with {rates['writing']['writes']:.0f} writes a second", "cerbos": "Cerbos"}
    return table(["Server", "Requests a second", "p99", "Processor time for one"],
                 *([label, f"{round(rates[name]['rate'], -2):,.0f}", duration(rates[name]["p99"]),
                    duration(rates[name]["processor"])] for name, label in names.items())) + (
        f"\nThe log dropped {rates['logging']['dropped']:.0f} lines. "
        f"Cerbos held {rates['cerbos']['memory']:.0f} MiB.\n")


def library(sizes, condition, peers):
    rows = {"mixed": "A check, of all requests, with its context", "plain": "A check that runs no Lua",
            "look_ups": "*Floor: looking up its three names*", "write": "A grant or a revocation",
            "page": "A first page of 100 stacks", "listing": "Each page, as an admin lists all",
            "start_file": "Start from a data file", "start_store": "Start from SQLite",
            "bare_json": "*Floor: yajl's bare pass over the file*", "bare_rows": "*SQLite's bare pass over the rows*"}
    return table(["Stacks", *(f"{size:,}" for size in SIZES)],
                 *([label, *(duration(sizes[str(size)][name]) for size in SIZES)] for name, label in rows.items()),
                 ["Requests allowed", *(f"{sizes[str(size)]['allowed']:.0%}" for size in SIZES)]) + (
        f"\nOf each start, {duration(sizes[str(USUAL)]['start_empty'])} is the process and the policy."
        f"\nA condition that compares two tags adds {duration(condition['on_top'])}; a bare protected call of it takes "
        f"{duration(condition['bare'])}.\nAt {USUAL:,} stacks a check takes Casbin {duration(peers['casbin'])}, and "
        f"Cedar's WebAssembly build {duration(peers['cedar'])} with its marshalling.\n")


def memory(sizes, footprints, soak):
    rows = {"VmRSS": "Resident", "RssAnon": "Of that, not shared libraries or files", "VmHWM": "Peak"}
    small, large = str(SIZES[0]), str(SIZES[-1])
    each = (footprints[large]["VmRSS"] - footprints[small]["VmRSS"]) * 2 ** 20 / (
        sizes[large]["entities"] - sizes[small]["entities"])
    return table(["Stacks", *(f"{size:,}" for size in SIZES)],
                 ["Entities", *(f"{sizes[str(size)]['entities']:,}" for size in SIZES)],
                 *([label, *(f"{footprints[str(size)][name]:.0f} MiB" for size in SIZES)]
                   for name, label in rows.items())) + (
        f"\nThat is {each:.0f} bytes for each entity, with its share of tags, memberships and grants.\n"
        f"With one more tag on each entity, whose value is its own, {USUAL:,} stacks take "
        f"{footprints['unshared']['VmRSS']:.0f} MiB.\n"
        f"In ten minutes of checks, writes and reloads at {USUAL:,} stacks, the daemon held\n"
        f"{soak['after_a_minute']:.1f} MiB after one minute, "
        f"{soak['last']:.1f} at the end and {soak['most']:.1f} at most.\n")


def replicas(result):
    return table(["Measure", "Result"],
                 ["From sending a revocation until both other replicas deny",
                  f"{duration(result['revocation']['median'])}; p99 {duration(result['revocation']['p99'])}"],
                 *([f"Writes a second: {label}", f"{round(result[name], -1):,.0f}"] for name, label in (
                     ("one_writer", "PostgreSQL, one client"), ("three_writers",
                                                                "PostgreSQL, a client on each replica"),
                     ("sqlite", "SQLite, one client"))))


def chart(results):
    usual, rates = results["library"]["sizes"][str(USUAL)], results["rates"]
    bars = {"Ambit, in process": usual["mixed"], "Cedar (WebAssembly), in process": results["peers"]["cedar"],
            "Casbin, in process": results["peers"]["casbin"],
            "nginx's constant, over HTTP": rates["nginx"]["processor"],
            "Ambit, over HTTP": rates["ambit"]["processor"],
            "Cerbos, over HTTP": rates["cerbos"]["processor"]}

    def x(nanoseconds):
        return round(230 + 75 * (math.log10(nanoseconds) - 2))

    parts = ['<svg xmlns="http://www.w3.org/2000/svg" width="740" height="250" '
             'font-family="sans-serif" font-size="13">',
             '<rect width="740" height="250" fill="white"/>',
             f'<text x="10" y="20" font-weight="bold">Time for one decision at {USUAL:,} stacks (log scale)</text>']
    for tick in (10 ** power for power in range(2, 9)):
        parts.append(f'<path d="M{x(tick)} 35V222" stroke="#ddd"/>'
                     f'<text x="{x(tick)}" y="240" text-anchor="middle">{duration(tick)}</text>')
    for y, (name, value) in zip(range(52, 250, 30), bars.items()):
        parts.append(f'<text x="220" y="{y + 5}" text-anchor="end">{name}</text>'
                     f'<circle cx="{x(value)}" cy="{y}" r="6" fill="{"#1565c0" if "Ambit" in name else "#777"}"/>'
                     f'<text x="{x(value) + 11}" y="{y + 5}">{duration(value)}</text>')
    return "\n".join([*parts, "</svg>\n"])


def replace_between(start, end, text):
    page = DOCS / "performance.md"
    page.write_text(re.sub(rf"(?<=<!-- {start} -->\n).*(?=<!-- {end} -->)", lambda _: text, page.read_text(),
                           flags=re.S))


def write_analysis(result):
    small, usual = (result["sizes"][str(size)] for size in SIZES[:2])
    replace_between("analysis", "end of analysis", f"Measured on {machine()}.\n\n" + table(
        ["Job", f"{SIZES[0]:,} stacks", f"{USUAL:,} stacks", "Memory there"],
        *([label, duration(small[name]["time"]), duration(usual[name]["time"]), f"{usual[name]['memory']:.0f} MiB"]
          for name, label in result["jobs"])))


def write_stored_roles(result):
    def row(label, found):
        return [label, duration(found["one"]), duration(found["many"]), f"{found['memory']:.0f} MiB"]

    many, checks = f"{result['organizations']:,}", result["checks"]
    replace_between("stored roles", "end of stored roles", (
        f"Measured on {machine()}. Each organization has {result['roles']} roles.\n\n") + table(
        ["Roles", "An edit, with one organization", f"With {many}", "Memory that those add"],
        row("Alike in every organization", result["alike"]), row("All different", result["different"])) + (
        f"\nA check takes {duration(checks['stored']['mixed'])} with stored roles, "
        f"and {duration(checks['declared']['mixed'])} with the same roles in Lua.\n"))


def write(results):
    sizes = results["library"]["sizes"]
    shapes = table(["A check, with many", "How many", "With a tenth of them", "With all"],
                   *([SHAPES[name], f"{each['count']:,}", duration(each["tenth"]), duration(each["whole"])]
                     for name, each in results["library"]["shapes"].items()))
    sections = {"Over HTTP": serving(results["rates"]),
                "In process": library(sizes, results["library"]["condition"], results["peers"]),
                "Awkward shapes": shapes, "Memory": memory(sizes, results["memory"], results["soak"]),
                "Replicas": replicas(results["replicas"])}
    text = f"Measured on {machine()}.\n" + "".join(f"\n## {title}\n\n{body}" for title, body in sections.items())
    replace_between("measured", "end", text)
    (DOCS / "images/performance.svg").write_text(chart(results))
