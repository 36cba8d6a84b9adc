"""The mapping engine against a hand-written loop that builds the same model."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from pyecore.ecore import EAttribute, EClass, EReference, EString

from m2m.core.element import Element, contains
from m2m.core.metamodel import Metamodel
from m2m.core.rules import Context, Transformation
from m2m.core.tree import building
from measure import Comparison, compare

SIZE = 100_000


class Member(Element):
    first_name: str
    last_name: str
    is_female: bool
    partner: Member | None = None


class Register(Element):
    members: list[Member] = contains()


class Person(Element, abstract=True):
    name: str
    partner: Person | None = None


class Man(Person):
    pass


class Woman(Person):
    pass


class Census(Element):
    people: list[Person] = contains()


# Lenient, so that the source is not validated: the loop does not do that either.
Metamodel("families", __name__, lenient=True)
families2persons = Transformation("families2persons", source=Register, target=Census)


@families2persons.rule()
def census(register: Register, out: Census, ctx: Context) -> None:
    out.people = [ctx.resolve(person, member) for member in register.members]


@families2persons.rule(abstract=True)
def person(member: Member, out: Person, ctx: Context) -> None:
    out.name = f"{member.first_name} {member.last_name}"
    out.partner = ctx.resolve(person, member.partner)


@families2persons.rule(extends=person, when=lambda member: member.is_female)
def woman(member: Member, out: Woman, ctx: Context) -> None:
    pass


@families2persons.rule(extends=person, when=lambda member: not member.is_female)
def man(member: Member, out: Man, ctx: Context) -> None:
    pass


def by_hand(register: Register, census: type, man: type, woman: type) -> object:
    with building():  # the engine pauses the collector, so the loop may too
        out = census()
        made = {member: woman() if member.is_female else man() for member in register.members}
        for member, each in made.items():
            each.name = f"{member.first_name} {member.last_name}"
            each.partner = made[member.partner]
            out.people.append(each)
        return out


def stock_classes() -> tuple[type, type, type]:
    """The target metamodel as pyecore's own dynamic classes."""
    person, census = EClass("Person"), EClass("Census")
    person.eStructuralFeatures.extend([EAttribute("name", EString), EReference("partner", person)])
    census.eStructuralFeatures.append(EReference("people", person, upper=-1, containment=True))
    return census, EClass("Man", superclass=person), EClass("Woman", superclass=person)


def comparisons(folder: Path) -> Iterator[Comparison]:
    members = [Member(first_name=f"P{n}", last_name=f"F{n // 2}", is_female=n % 2 == 0) for n in range(SIZE)]
    for n, member in enumerate(members):
        member.partner = members[n ^ 1]
    register, stock = Register(members=members), stock_classes()

    def engine() -> object:
        return families2persons.run(register)

    yield compare("engine / pyecore loop, 100,000 elements", engine, lambda: by_hand(register, *stock), 1.3)
    yield compare("engine / loop on m2m's own classes", engine, lambda: by_hand(register, Census, Man, Woman), None)
