from m2m import metamodel
from m2m.extend import Context, Transformation

Families, Persons = metamodel("Families"), metamodel("Persons")
families2persons = Transformation("families2persons", source=Families, target=Persons)


@families2persons.rule(abstract=True)
def person(member: Families.Member, out: Persons.Person, ctx: Context):
    out.fullName = f"{member.firstName} {member.eContainer().lastName}"


@families2persons.rule(extends=person, when=lambda member: member.familyFather or member.familySon)
def male(member: Families.Member, out: Persons.Male, ctx: Context):
    pass


@families2persons.rule(extends=person, when=lambda member: member.familyMother or member.familyDaughter)
def female(member: Families.Member, out: Persons.Female, ctx: Context):
    pass
