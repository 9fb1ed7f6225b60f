// Plain alpha-beta with a table of whole keys, for placement games. It tries moves in the order of
// the cells, or if it is `ordered`, by the history heuristic.
//
// The arguments are the table's MiB and whether it is ordered. Each line of the input is a game's
// number, from 1; the game; and the count of actions played, with those. Each line of the output is
// the value for the player to act, and the positions searched.
#include <cstdlib>
#include <cstring>

#include "placement.h"

struct Entry {
    Set own[2];
    uint32_t game, turn, captured;
    int8_t low, high;
    bool is_for(const Entry& other) const { return !std::memcmp(this, &other, offsetof(Entry, low)); }
};

std::vector<Entry> table;
uint32_t game;
bool ordered, counts_captures;
long searched, history[2][ONGOING];

Entry entry_for(const State& state) {
    const int empty = popcount(cells & ~(state.own[0] | state.own[1]));
    const int clock = capture == 2 || state.moves + 2 * empty + 1 >= limit ? state.moves + 1 : 0;
    const uint32_t turn = clock << 8 | (has_swap && state.moves < 2) << 4 | std::min(state.turns, 2) << 2 | state.placed << 1 | state.seat();
    return {{state.own[0], state.own[1]}, game, turn, counts_captures * uint32_t(state.captured[0] << 16 | state.captured[1]), -1, 1};
}

// The values are the first player's.
int search(const State& state, int alpha, int beta) {
    ++searched;
    if (state.result != ONGOING) return state.result;
    Entry known = entry_for(state);
    Set hash = known.own[0] * 0x9E3779B97F4A7C15 + known.turn + (Set(known.captured) << 24);
    hash = ((hash ^ hash >> 32) + known.own[1]) * 0xD6E8FEB86659FD93;
    Entry& slot = table[(hash ^ hash >> 32) * 0x9E3779B97F4A7C15 >> (64 - std::countr_zero(table.size()))];
    if (slot.is_for(known)) known = slot;
    if (known.low >= beta || known.low == known.high) return known.low;
    if (known.high <= alpha) return known.high;
    alpha = std::max<int>(alpha, known.low), beta = std::min<int>(beta, known.high);

    const int seat = state.seat(), count = state.count();
    const long before = searched;
    int actions[ONGOING], best = seat ? 1 : -1;
    for (int n = 0; ordered && n < count; ++n) actions[n] = state.action(n);
    for (int n = 0, low = alpha, high = beta; n < count; ++n) {
        const auto is_worse = [seat](int a, int b) { return history[seat][a] < history[seat][b]; };
        if (ordered) std::iter_swap(actions + n, std::max_element(actions + n, actions + count, is_worse));
        State after = state;
        after.play(ordered ? actions[n] : state.action(n));
        const int value = search(after, low, high);
        best = seat ? std::min(best, value) : std::max(best, value);
        seat ? high = std::min(high, best) : low = std::max(low, best);
        if (low < high) continue;
        if (ordered) history[seat][actions[n]] += std::bit_width(Set(searched - before));
        break;
    }
    if (best > alpha) known.low = best;
    if (best < beta) known.high = best;
    slot = known;
    return best;
}

int main(int, char** arguments) {
    table.resize(std::bit_floor((Set(std::atoi(arguments[1])) << 20) / sizeof(Entry)));
    ordered = std::atoi(arguments[2]);
    std::cout << "ready" << std::endl;
    while (std::cin >> game) {
        State state = read_game();
        int count, action;
        for (std::cin >> count; count--; state.play(action)) std::cin >> action;
        counts_captures = std::ranges::any_of(ends, [](End& end) { return end.when == CAPTURED; });
        searched = 0, std::memset(history, 0, sizeof history);
        const int value = search(state, -1, 1);
        std::cout << (state.seat() ? -value : value) << ' ' << searched << std::endl;
    }
}
