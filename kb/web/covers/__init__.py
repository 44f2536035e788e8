"""The covers that the workbench remembers: their form, and the menu that chooses one."""
