// A plain alpha-beta player of board games that shares no code or technique with jaxgames: a
// mailbox, whole moves, no quiescence and no bulk scoring. It judges what the search finds.
//
// Each line of input is 64 signed cells, genes 25 to 50, the move limit, two budgets, the games to
// play, a seed, and 1 to value pieces by the paper's priorities or 0 to count them.
// A line of output is perft to depth 3, the first moves, whether either side's first move can be
// a compulsory capture, and for each game: the first seat's result, its moves, and 1 if the limit
// stopped it. The first budget takes the first seat in the even games.
//
// With any argument it only chooses. The games to play are then the moves so far, and the line goes
// on with the 64 cells of the position. It prints the actions of one move, within the first budget.
#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <iostream>
#include <random>
#include <vector>

constexpr int WIN = 1'000'000, DEEPEST = 24, ONGOING = 2;
constexpr int FILES[] = {-1, 1, -1, 1, 0, -1, 1, 0, -1, 1, -2, 2, -2, 2, -1, 1};
constexpr int RANKS[] = {1, 1, -1, -1, 1, 0, 0, -1, 2, 2, 1, 1, -1, -1, -2, -2};
constexpr int FIRST_WAY[] = {0, 0, 0, 0, 8, 4, 4}, LAST_WAY[] = {0, 2, 4, 8, 16, 8, 5};
constexpr int PRIORITY[] = {0, 6, 7, 8, 5, 7, 6};

using Board = std::array<int8_t, 64>;
struct Move {
    Board after;
    int taken;
};
using Moves = std::vector<Move>;

int movement[7], slides[7], jumps[7], converts[7], honor, mandatory, limit, weighs;
int worth[13];  // to the first seat, from the second's type 6 to its own
bool at_risk[2];
long nodes_left;
std::mt19937 generator;
const Board* wanted;  // if set, the actions that lead to this board are printed
std::vector<int> actions;

bool has_fallen(const Board& board, int side) {
    return at_risk[side < 0] && !std::memchr(board.data(), side * honor, board.size());
}

bool on_board(int file, int rank) { return 0 <= file && file < 8 && 0 <= rank && rank < 8; }

// The moves of one piece. One that has `taken` pieces already may only jump on.
void add_moves(const Board& board, int side, int from, int taken, Moves& moves) {
    const int type = board[from] * side;
    auto land = [&](int way, int to, int victim, bool jumped) {
        Move move{board, taken + (victim >= 0)};
        move.after[from] = 0;
        if (victim >= 0) move.after[victim] = 0;
        const int now = to / 8 == (side > 0 ? 7 : 0) && converts[type] ? converts[type] : type;
        move.after[to] = side * now;
        const size_t before = moves.size();
        if (wanted) actions.push_back(64 * way + (side > 0 ? to : to ^ 56));
        if (jumped && now == type && !has_fallen(move.after, -side))
            add_moves(move.after, side, to, move.taken, moves);
        if (moves.size() == before) moves.push_back(move);
        if (wanted && moves.size() == before + 1 && move.after == *wanted) {
            for (int action : actions) std::cout << action << ' ';
            wanted = nullptr, actions.clear();
        }
        if (wanted) actions.pop_back();
    };
    for (int way = FIRST_WAY[movement[type]]; way < LAST_WAY[movement[type]]; ++way) {
        const int across = FILES[way], up = RANKS[way] * side;
        for (int f = from % 8 + across, r = from / 8 + up; on_board(f, r); f += across, r += up) {
            const int cell = 8 * r + f, behind = cell + 8 * up + across;
            if (board[cell] * side < 0 && !jumps[type]) land(way, cell, cell, false);
            else if (board[cell] * side < 0 && on_board(f + across, r + up) && !board[behind])
                land(way, behind, cell, true);
            else if (!board[cell] && !taken) land(way, cell, -1, false);
            if (board[cell] || !slides[type]) break;
        }
    }
}

// The result to the side to move, or ONGOING; and its legal moves, unless `any` will do.
int judge(const Board& board, int side, int played, Moves& moves, bool any = false) {
    moves.clear();
    if (has_fallen(board, side)) return -1;
    if (has_fallen(board, -side)) return 1;
    for (int cell = 0; cell < 64 && !(any && moves.size()); ++cell)
        if (board[cell] * side > 0) add_moves(board, side, cell, 0, moves);
    if (moves.empty()) return -1;
    if (mandatory && std::any_of(moves.begin(), moves.end(), [](auto& m) { return m.taken; }))
        std::erase_if(moves, [](auto& m) { return !m.taken; });
    if (played < limit) return ONGOING;
    int lead = 0;
    for (int piece : board) lead += (piece * side > 0) - (piece * side < 0);
    return (lead > 0) - (lead < 0);
}

int material(const Board& board, int side) {
    int sum = 0;
    for (int piece : board) sum += worth[6 + piece];
    return sum * side;
}

int search(const Board& board, int side, int played, int depth, int alpha, int beta) {
    static Moves at_depth[DEEPEST + 1];
    Moves& moves = at_depth[depth];
    --nodes_left;
    if (int result = judge(board, side, played, moves, !depth); result != ONGOING)
        return result * (WIN - played);
    if (!depth) return material(board, side);
    std::partition(moves.begin(), moves.end(), [](auto& m) { return m.taken; });
    for (size_t i = 0; i < moves.size() && alpha < beta && nodes_left > 0; ++i)
        alpha = std::max(alpha, -search(moves[i].after, -side, played + 1, depth - 1, -beta, -alpha));
    return alpha;
}

// The best move of the deepest search that the budget lets finish. Ties go at random.
Board choose(Moves& moves, int side, int played, long budget) {
    std::shuffle(moves.begin(), moves.end(), generator);
    nodes_left = budget * std::uniform_real_distribution(0.9, 1.1)(generator);
    for (int depth = 0; depth < DEEPEST && moves.size() > 1; ++depth) {
        int alpha = -2 * WIN, best = 0;
        for (size_t i = 0; i < moves.size() && nodes_left > 0; ++i) {
            const int value = -search(moves[i].after, -side, played + 1, depth, -2 * WIN, -alpha);
            if (value > alpha) alpha = value, best = i;
        }
        if (nodes_left <= 0) break;
        std::rotate(moves.begin(), moves.begin() + best, moves.begin() + best + 1);
        if (std::abs(alpha) > WIN / 2) break;
    }
    return moves[0].after;
}

long perft(const Board& board, int side, int played, int depth) {
    Moves moves;
    if (!depth) return 1;
    if (judge(board, side, played, moves) != ONGOING) return 0;
    long paths = 0;
    for (auto& move : moves) paths += perft(move.after, -side, played + 1, depth - 1);
    return paths;
}

int main(int words, char**) {
    for (int number; std::cin >> number;) {
        Board start{int8_t(number)};
        for (int cell = 1; cell < 64; ++cell) std::cin >> number, start[cell] = number;
        for (int* genes : {movement, slides, jumps})
            for (int type = 1; type < 7; ++type) std::cin >> genes[type];
        std::cin >> honor;
        for (int type = 1; type < 7; ++type) std::cin >> converts[type];
        long budgets[2], games, seed;
        std::cin >> mandatory >> limit >> budgets[0] >> budgets[1] >> games >> seed >> weighs;
        generator.seed(seed);
        for (int type = 1; type < 7; ++type) {
            const int priority = PRIORITY[movement[type]] + 4 - jumps[type] + 1000 * (type == honor);
            worth[6 - type] = -(worth[6 + type] = weighs ? priority : 1);
        }
        for (int side : {1, -1})
            at_risk[side < 0] = honor && std::count(start.begin(), start.end(), side * honor);

        Moves first, moves;
        if (words > 1) {
            Board board;
            for (auto& cell : board) std::cin >> number, cell = number;
            const int side = games % 2 ? -1 : 1;
            judge(board, side, games, moves);
            const Board chosen = choose(moves, side, games, budgets[0]);
            wanted = &chosen;
            judge(board, side, games, moves);
            std::cout << std::endl;
            continue;
        }
        judge(start, 1, 0, first);
        bool is_forced = false;
        for (auto& move : first) {
            judge(move.after, -1, 1, moves);
            is_forced |= mandatory && (move.taken || (!moves.empty() && moves[0].taken));
        }
        std::cout << perft(start, 1, 0, 3) << ' ' << first.size() << ' ' << is_forced;
        for (int game = 0; game < games; ++game) {
            Board board = start;
            int side = 1, played = 0, result;
            for (; (result = judge(board, side, played, moves)) == ONGOING; side = -side, ++played)
                board = choose(moves, side, played, budgets[(game + played) % 2]);
            std::cout << ' ' << result * side << ' ' << played << ' ' << !moves.empty();
        }
        std::cout << std::endl;
    }
}
