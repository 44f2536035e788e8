"""Work that takes time: how far it has got, and the documents that it leaves."""
