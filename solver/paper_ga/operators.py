"""The paper's operators. Gene j is the robot of task j, and no task is ever held."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.genetic.rng import Rng, below, uniform
from solver.jit import kernel, routine
from solver.kernel.arrays import NONE, Problem, Run
from solver.kernel.genes import Genome, copy_genome, gene_of, robot_of
from solver.kernel.objective import UNGUIDED, score
from solver.kernel.timing import simulate

CROSSOVER = 0.9
MUTATION = 0.08


class Groups(NamedTuple):
    """Group g has the genes `genes[first[g] : first[g + 1]]`, if no group closes part full."""

    first: NDArray[np.int64]
    genes: NDArray[np.int64]
    of_gene: NDArray[np.int64]
    sent: NDArray[np.bool_]  # for each group, the robots that are already on their way for it


class Population(NamedTuple):
    """One generation."""

    genomes: NDArray[np.int32]
    costs: NDArray[np.float64]


@kernel
def draw(problem: Problem, run: Run, groups: Groups, population: Population, rng: Rng) -> None:
    """Fill a population at random."""
    for member in range(len(population.costs)):
        genome = population.genomes[member]
        for gene in range(len(genome)):
            genome[gene] = NONE
        for gene in range(len(genome)):
            genome[gene] = gene_of(_unused_robot(groups, genome, gene, rng), 0)
        population.costs[member] = _cost(problem, run, genome)


@kernel
def breed(
    problem: Problem,
    run: Run,
    groups: Groups,
    parents: Population,
    children: Population,
    rng: Rng,
) -> None:
    """One generation, of an even size. The fittest of parents and children become the parents."""
    wheel, fitness = np.empty(len(parents.costs)), 0.0
    for member in range(len(wheel)):
        fitness += 1 / max(parents.costs[member], 1e-12)
        wheel[member] = fitness
    for member in range(len(wheel)):
        copy_genome(parents.genomes[_spin(wheel, rng)], children.genomes[member])
    for member in range(0, len(wheel), 2):
        if uniform(rng) < CROSSOVER:
            cross(groups, children.genomes[member], children.genomes[member + 1], rng)
    for member in range(len(wheel)):
        if uniform(rng) < MUTATION:
            mutate(groups, children.genomes[member], rng)
        children.costs[member] = _cost(problem, run, children.genomes[member])

    for member in range(len(wheel)):
        least_fit = parents.costs.argmax()
        if children.costs[member] <= parents.costs[least_fit]:
            copy_genome(children.genomes[member], parents.genomes[least_fit])
            parents.costs[least_fit] = children.costs[member]


@kernel
def cross(groups: Groups, one: Genome, other: Genome, rng: Rng) -> None:
    """Exchange the genes between two different group boundaries."""
    boundaries = len(groups.first)
    start = below(rng, boundaries)
    end = (start + 1 + below(rng, boundaries - 1)) % boundaries
    for gene in groups.genes[groups.first[min(start, end)] : groups.first[max(start, end)]]:
        one[gene], other[gene] = other[gene], one[gene]


@kernel
def mutate(groups: Groups, genome: Genome, rng: Rng) -> None:
    gene = below(rng, len(genome))
    genome[gene] = gene_of(_unused_robot(groups, genome, gene, rng), 0)


@routine
def _unused_robot(groups: Groups, genome: Genome, gene: int, rng: Rng) -> int:
    """Any robot that the gene's group does not use or, if it uses all, any robot."""
    group, robots = groups.of_gene[gene], groups.sent.shape[1]
    unused = 0
    for robot in range(robots):
        unused += not _uses(groups, genome, group, robot)
    skips = below(rng, unused or robots)
    for robot in range(robots):
        if not unused or not _uses(groups, genome, group, robot):
            if not skips:
                break
            skips -= 1
    return robot


@routine
def _uses(groups: Groups, genome: Genome, group: int, robot: int) -> bool:
    for place in range(groups.first[group], groups.first[group + 1]):
        if robot_of(genome[groups.genes[place]]) == robot:
            return True
    return bool(groups.sent[group, robot])


@routine
def _spin(wheel: NDArray[np.float64], rng: Rng) -> int:
    """A member, with a chance in proportion to its fitness."""
    return int(min(np.searchsorted(wheel, uniform(rng) * wheel[-1]), len(wheel) - 1))


@routine
def _cost(problem: Problem, run: Run, genome: Genome) -> float:
    simulate(problem, run, genome, NONE)
    return score(problem, run, UNGUIDED).cost
