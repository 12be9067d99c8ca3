"""What the workbench shows. Users' text goes into labels, which never take it for markup."""
