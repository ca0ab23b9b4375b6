"""Cases made from other tools' files. Nothing in such a file is ever executed."""
