"""The format of saved files, and opening what older releases saved."""
