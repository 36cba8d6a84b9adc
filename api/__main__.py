from m2m.cli.main import main

main(prog_name="m2m")
