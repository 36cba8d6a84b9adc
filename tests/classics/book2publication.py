from m2m import metamodel
from m2m.extend import Context, Transformation

Book, Publication = metamodel("Book"), metamodel("Publication")
book2publication = Transformation("book2publication", source=Book, target=Publication)


def pages(book):
    return sum(chapter.nbPages for chapter in book.chapters)


@book2publication.rule(when=lambda book: pages(book) > 2)
def publication(book: Book.Book, out: Publication.Publication, ctx: Context):
    out.title, out.nbPages = book.title, pages(book)
    out.authors = " and ".join(dict.fromkeys(chapter.author for chapter in book.chapters))
