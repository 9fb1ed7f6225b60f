// The rules of placement games of up to 8x8, which share no code with jaxgames.
//
// A game is read as the 13 choices; the move limit; the cells, both sides' stones, the corners and
// six sides as sets; and the number of ends, with six numbers for each.
#include <algorithm>
#include <bit>
#include <cstdint>
#include <iostream>
#include <vector>
#ifdef __BMI2__
#include <immintrin.h>
#endif

using Set = uint64_t;  // bit 8 * rank + file
using std::popcount;

enum { DROP = 1, NEXT_TO_ANY, NEXT_TO_OWN, APART_FROM_OWN, MUST_CAPTURE };
enum { LINE = 1, ACROSS, SIDES, CORNERS, GROUP, CAPTURED };
enum { SWAP = 64, PASS, ONGOING };
struct End { int when, size, exact, directions, player, loses; };

int shape, width, height, eight, placing, capture, run_length, stones, opening[2], has_swap, stuck,
    at_end, limit;
Set cells, corners, sides[6];
std::vector<End> ends;

// Axes 0 and 1 are straight, a hex grid has the first three, and axis + 4 is the way back.
Set shift(Set set, int way) {
    constexpr Set NOT_A = 0xFEFEFEFEFEFEFEFE, NOT_H = NOT_A >> 1 & 0x7F7F7F7F7F7F7F7F;
    const Set moved[] = {(set & NOT_H) << 1, set << 8, (set & NOT_H) >> 7, (set & NOT_H) << 9,
                         (set & NOT_A) >> 1, set >> 8, (set & NOT_A) << 7, (set & NOT_A) >> 9};
    return moved[way];
}

Set around(Set set) {
    Set found = shift(set, 0) | shift(set, 1) | shift(set, 4) | shift(set, 5);
    if (shape || eight) found |= shift(set, 2) | shift(set, 6);
    return eight ? found | shift(set, 3) | shift(set, 7) : found;
}

Set take_a_group(Set& seeds, Set own) {
    Set group = seeds & -seeds;
    for (Set more; (more = around(group) & own & ~group);) group |= more;
    seeds &= ~group;
    return group;
}

Set trapped(Set stone, Set own, Set enemy) {
    Set found = 0;
#pragma GCC unroll 8
    for (int way = 0; way < 8; ++way) {
        Set run = 0, next = shape && way % 4 == 3 ? 0 : shift(stone, way);
        for (; next & enemy; next = shift(next, way)) run |= next;
        if (next & own && (!run_length || popcount(run) == run_length)) found |= run;
    }
    return found;
}

Set places(Set own, Set enemy) {
    Set empty = cells & ~(own | enemy), anchors = placing == NEXT_TO_ANY ? own | enemy : own;
    if (placing == DROP) return empty & ~shift(empty, 1);
    if (placing == APART_FROM_OWN) return empty & ~around(own);
    if (placing != MUST_CAPTURE) return placing && anchors ? empty & around(anchors) : empty;
    for (Set left = empty; left; left &= left - 1)
        if (!trapped(left & -left, own, enemy)) empty ^= left & -left;
    return empty;
}

bool holds(const End& end, Set own, Set fresh, int seat, int captured) {
    if (end.when == CAPTURED) return captured >= end.size;
    if (end.when == LINE) {
#pragma GCC unroll 4
        for (int axis = 0; axis < 4; ++axis) {
            if ((shape && axis == 3) || end.directions == 2 - axis / 2) continue;
            Set last = own & ~shift(own, axis);
            for (int n = 1; n < end.size && last; ++n) last = shift(last, axis) & own;
            if (end.exact ? last & ~shift(own, axis + 4) : last) return true;
        }
        return false;
    }
    while (fresh && (end.when != GROUP || popcount(own) >= end.size)) {
        const Set group = take_a_group(fresh, own);
        int has = popcount(end.when == GROUP ? group : end.when == CORNERS ? group & corners : 0);
        for (int side = 0; side < 6; ++side)
            has += (end.when == SIDES || (end.when == ACROSS && side / 2 == seat)) && group & sides[side];
        if (has >= end.size) return true;
    }
    return false;
}

struct State {
    Set own[2], tested[2] = {}, open = 0;  // no group of `tested` stones alone meets an end
    int captured[2] = {}, turns = 0, placed = 0, moves = 0, result = ONGOING, stopped = 0;

    int seat() const { return turns % 2; }
    int count() const { return std::max(popcount(open), 1) + (has_swap && moves == 1 && open); }
    int action(int n) const {
#ifdef __BMI2__
        const Set left = n < 64 ? _pdep_u64(Set(1) << n, open) : 0;
#else
        Set left = open;
        while (n--) left &= left - 1;
#endif
        return left ? std::countr_zero(left) : open ? SWAP : PASS;
    }
    int value(int seat) const {
        int most = 0;
        for (Set left = at_end == 3 ? own[seat] : 0; left;) most = std::max(most, popcount(take_a_group(left, own[seat])));
        return at_end == 1 ? popcount(own[seat]) : at_end == 2 ? -popcount(own[seat]) : most;
    }
    void judge() {
        open = places(own[seat()], own[!seat()]);
        const bool no_room = !open && !places(own[!seat()], own[seat()]);
        if (!open && stuck) result = (stuck == 2) != seat() ? 1 : -1;
        else if (no_room || moves >= limit)
            result = std::clamp(value(0) - value(1), -1, 1), stopped = !no_room;
    }
    void play(int action) {
        const int mover = seat();
        if (action == SWAP) {
            const int cell = std::countr_zero(own[0]);
            std::swap(own[0], own[1]), std::swap(captured[0], captured[1]), tested[0] = 0;
            if (placing != DROP && std::ranges::any_of(ends, [](End& end) { return end.when == ACROSS; }))
                own[1] = Set(1) << (cell % 8 * 8 + cell / 8);
        } else if (action != PASS) {
            const Set stone = Set(1) << action, taken = capture ? trapped(stone, own[mover], own[!mover]) : 0;
            own[mover] |= capture == 1 ? stone | taken : stone, own[!mover] ^= taken;
            captured[mover] += popcount(taken);
        }
        ++moves;
        if (action == PASS || ++placed == (turns < 2 ? opening[turns] : stones)) ++turns, placed = 0;
        const Set fresh = own[mover] & ~tested[mover];
        if (action != PASS) tested[mover] = own[mover], tested[!mover] &= own[!mover];
        for (const End& end : ends)
            if (action != PASS && end.player != 2 - mover && holds(end, own[mover], fresh, mover, captured[mover])) {
                result = mover == end.loses ? 1 : -1;
                return;
            }
        judge();
    }
};

State read_game() {
    State start;
    int count = 0;
    std::cin >> shape >> width >> height >> eight >> placing >> capture >> run_length >> stones >> opening[0] >>
        opening[1] >> has_swap >> stuck >> at_end >> limit >> cells >> start.own[0] >> start.own[1] >> corners;
    for (Set& side : sides) std::cin >> side;
    std::cin >> count;
    ends.resize(count);
    for (End& end : ends) std::cin >> end.when >> end.size >> end.exact >> end.directions >> end.player >> end.loses;
    start.judge();
    return start;
}
