from dnacodec.cli import main

main()
