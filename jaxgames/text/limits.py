"""Size limits. Input beyond them is refused before anything compiles."""

FILE_BYTES = 512 * 2**20
GAME_FILE_CHARACTERS = 2**20  # a file that holds one game
LINE_CHARACTERS = 2**16  # a spreadsheet may end a row with 16,384 commas
JSON_LINE_CHARACTERS = 2**22  # one string may hold a whole game file
NESTING = 32  # brackets within brackets, in TOML and JSON
KEY_PARTS = 16  # of a dotted key in TOML
NAME_CHARACTERS = 200
MOVE_LIMIT = 10_000
ACTIONS = 100_000  # in one playout, after which it is taken never to end
PERFT_DEPTH = 20
PLAYOUTS = 100_000_000
POPULATION = 1_000_000
GENERATIONS = 1_000_000_000
SEED = 2**64 - 1
GAMES_IN_A_PICTURE = 1000
SEARCH_DEPTH = 12
SEARCH_NODES = 100_000_000
SIMULATIONS = 1_000_000
LEARNERS = 2000  # games times repeats
PROCESSES = 4096
OPEN_GAMES = 200  # on one server
REQUEST_BYTES = 2**20
RECORD_ACTIONS = 20_000
KEPT = 100  # games that a search returns
LANES = 2**20  # games that step together
ROWS_IN_A_NOTEBOOK = 50
