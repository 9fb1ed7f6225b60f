// Plain UCT for placement games. Its playouts are random and whole. A budget in simulations makes it
// far stronger than one in positions.
//
// The input is a game; two budgets; the games; a seed; and whether the budgets are in simulations.
// The output is as that of board.cpp. With any argument it only chooses: each line of input is then
// a game, the simulations, a seed, and the actions so far with their count, and it prints an action.
#include <cmath>
#include <random>

#include "placement.h"

int by_simulations;
std::mt19937_64 generator;

struct Node { int action, first = 0, children = 0; float visits = 0, payoff = 0; };

int choose(const State& root, int budget) {
    std::vector<Node> tree(1);
    std::vector<std::pair<int, int>> path;  // a node, and the sign of the player who chose it
    while (budget > 0) {
        State state = root;
        path.assign(1, {0, 0});
        for (int at = 0; state.result == ONGOING && (!at || tree[at].visits);) {
            if (!tree[at].children) {
                tree[at].first = tree.size(), tree[at].children = state.count();
                for (int n = 0; n < state.count(); ++n) tree.push_back({state.action(n)});
                std::shuffle(tree.begin() + tree[at].first, tree.end(), generator);
            }
            const float doubt = 2 * std::log(tree[at].visits + 1);
            float best = -2;
            for (int child = tree[at].first, end = child + tree[at].children; child < end && best < 99; ++child) {
                const Node& node = tree[child];
                const float bound = node.visits ? node.payoff / node.visits + std::sqrt(doubt / node.visits) : 99;
                if (bound > best) best = bound, at = child;
            }
            path.push_back({at, 1 - 2 * state.seat()});
            state.play(tree[at].action);
        }
        while (state.result == ONGOING) state.play(state.action(uint32_t(generator()) % state.count()));
        for (auto [node, sign] : path) tree[node].visits += 1, tree[node].payoff += sign * state.result;
        budget -= by_simulations ? 1 : state.moves - root.moves;
    }
    const auto is_worse = [](Node& a, Node& b) { return std::pair(a.visits, a.payoff) < std::pair(b.visits, b.payoff); };
    return std::max_element(&tree[1], &tree[1] + tree[0].children, is_worse)->action;
}

long perft(const State& state, int depth) {
    long paths = !depth;
    for (int n = 0; depth && state.result == ONGOING && n < state.count(); ++n) {
        State after = state;
        after.play(state.action(n));
        paths += perft(after, depth - 1);
    }
    return paths;
}

void choose_for_each_line() {
    by_simulations = true;
    while (std::cin >> std::ws && !std::cin.eof()) {
        State state = read_game();
        int budget, seed, played;
        std::cin >> budget >> seed >> played;
        for (int action; played-- && std::cin >> action;) state.play(action);
        generator.seed(seed);
        std::cout << choose(state, budget) << '\n';
    }
}

int main(int words, char**) {
    if (words > 1) return choose_for_each_line(), 0;
    const State start = read_game();
    int budgets[2], games, seed;
    std::cin >> budgets[0] >> budgets[1] >> games >> seed >> by_simulations;
    generator.seed(seed);
    std::cout << perft(start, 3) << ' ' << perft(start, 1) << ' ' << (placing == MUST_CAPTURE);
    for (int game = 0; game < games; ++game) {
        State state = start;
        while (state.result == ONGOING) state.play(choose(state, budgets[(game + state.seat()) % 2]));
        std::cout << ' ' << state.result << ' ' << state.moves << ' ' << state.stopped;
    }
    std::cout << std::endl;
}
