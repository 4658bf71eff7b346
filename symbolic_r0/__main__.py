from symbolic_r0.cli import main

if __name__ == "__main__":
    main()
