"""Type reproduction numbers, and the allocation of Figure 4 of Williams and Dye."""

from symbolic_r0 import ModelError, Section, allocate, control_effort, plot_allocation, type_number

GROUPS = {
    "IDU": (3102, ["IDU", "MSM&IDU", "FSW&IDU"]),
    "MSM": (1176, ["MSM"]),
    "FSW": (1978, ["FSW"]),
}
TARGETS = (["IDU"], ["IDU", "MSM", "FSW", "MSM&IDU", "FSW&IDU"], ["IDU", "MSM", "MCF", "MSM&IDU"])


def type_row(result, types):
    try:
        number = type_number(result, types)
    except ModelError:
        return ", ".join(types), "none: the rest sustains itself", ""
    return ", ".join(types), number(), control_effort(number)()


def sections(result):
    plans = [allocate(result, GROUPS, total) for total in (2400, 3000, 4000, None)]
    rows = [
        (round(sum(x.treated.values())), *map(round, x.treated.values()), round(x.number, 3))
        for x in plans
    ]
    return [
        "network",
        Section("Type reproduction numbers").table(
            ["Types", "Number", "Share to prevent"], [type_row(result, types) for types in TARGETS]
        ),
        Section("Whom to treat")
        .text(
            "Treating a share of a group scales its rows by one minus that share. The overlaps "
            "count as IDU."
        )
        .table(["Treated", *GROUPS, "Least R0"], rows)
        .figure(
            plot_allocation(result, GROUPS),
            "The least R0 for each number treated (line), and who they are.",
        ),
    ]
