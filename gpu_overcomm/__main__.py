from gpu_overcomm.cli import main

main()
