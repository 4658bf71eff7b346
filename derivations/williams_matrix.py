"""Williams and Dye, Table 2: the next-generation matrix of HIV in Can Tho.

The types are injecting drug users, men who have sex with men, female sex workers, their male
clients, the clients' female partners, and two overlaps. A column counts the cases from one case.
"""

from symbolic_r0 import from_matrix

TYPES = ["IDU", "MSM", "FSW", "MCF", "FPM", "MSM&IDU", "FSW&IDU"]
K = [
    [19.27, 0, 0, 0, 0, 19.27, 19.27],
    [0, 4.09, 0, 0, 0, 4.09, 0],
    [0, 0, 0, 0.058, 0, 0, 0],
    [0, 0, 77.27, 0, 0, 0, 77.27],
    [0.007, 0.001, 0, 0.010, 0, 0, 0],
    [2.001, 1.18, 0, 0, 0, 3.329, 2.00],
    [0.469, 0, 0, 0.003, 0, 0.469, 0.93],
]

model = from_matrix(K, TYPES, title="The network of HIV transmission in Can Tho").model
