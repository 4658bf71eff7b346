"""The simplifier: of the equal forms that it can afford to try, it keeps the shortest."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

from symbolic_r0.algebra.domain import Domain
from symbolic_r0.algebra.functions import call
from symbolic_r0.algebra.node import (
    CALL,
    MAX,
    NAMED,
    NUMBER,
    ONE,
    POWER,
    PRIME,
    PRODUCT,
    SELECT,
    SUM,
    Node,
    add,
    as_multiple,
    as_power,
    factors,
    has_minus,
    in_denominator,
    is_integer,
    mul,
    number,
    power,
    terms,
    written_sum,
)
from symbolic_r0.algebra.polynomial import Flat, Polynomial, TooLargeError
from symbolic_r0.algebra.rewrite import (
    common_factor,
    powers,
    rebuild,
    released,
    unnamed_arguments,
    walk,
)
from symbolic_r0.algebra.sign import NON_NEGATIVE, NON_POSITIVE, is_mixed

_LARGEST_FLAT = 60  # operations in a part that is worth multiplying out
_MOST_TERMS = 300
_MOST_GROUPED = 40  # terms in a sum that is searched for shared factors


class Shortener:
    """Shortens expressions, and gives equal values the same form wherever they occur."""

    def __init__(self, domain: Domain) -> None:
        self.domain = domain
        self._done: dict[Node, Node] = {}
        self._best: dict[int, Node] = {}

    def __call__(self, root: Node) -> Node:
        done, best = self._done, self._best
        for node in walk([root], unnamed_arguments, done):
            if not node.args or (node.op is NAMED and node.data):
                done[node] = node
                continue
            short = rebuild(node, [done[arg] for arg in node.args])
            if short.op is not NAMED:
                known = best.get(short.key)
                if known is None or known.size > short.size:
                    known = best[short.key] = self._improve(short)
                short = known
            done[node] = done[short] = short
        return done[root]

    def forget(self) -> None:
        """Start afresh, since the domain has narrowed."""
        self._done, self._best = {}, {}
        vars(self).pop("_unheld", None)

    def thoroughly(self, root: Node) -> Node:
        """With a larger budget for the whole, which pays where terms cancel across brackets."""
        whole = released(root, 4 * _LARGEST_FLAT)
        if whole is None:
            return self(root)
        short = self._unheld(whole)
        if short.size > _LARGEST_FLAT:
            return min([short, *self._unheld._flat_forms(short, 10 * _MOST_TERMS)], key=_size)
        return short

    @cached_property
    def _unheld(self) -> "Shortener":
        """One that has met no holds, which would pass for the shortest form of their value."""
        return Shortener(self.domain)

    def factored(self, node: Node, most_terms: int = _MOST_TERMS) -> Node:
        """`node` as a product of irreducible factors, if it is small enough."""
        try:
            return self._express(Flat(node, most_terms), most_terms // 2)
        except TooLargeError:
            return node

    def _improve(self, node: Node) -> Node:
        if node.op is MAX or node.op is SELECT:
            return self.decided(node)
        if node.op is POWER and not is_integer(node.args[1]):
            return self._root(node)
        if node.op is CALL and node.data == "log" and self._is_below_one(node.args[0]):
            return -call("log", ONE / node.args[0])
        if node.op is SUM:
            if not _repeats([term.symbols for term in node.args]):
                return self._oriented(node)
            node = self._grouped(node)
        elif not (node.op is PRODUCT and _may_cancel(node)):
            return node
        if node.size > _LARGEST_FLAT:
            return node
        return min([node, *self._flat_forms(node, _MOST_TERMS)], key=_size)

    def _is_below_one(self, node: Node) -> bool:
        return node.op is not SUM and self.domain.sign(call("log", node)) <= NON_POSITIVE

    def decided(self, node: Node) -> Node:
        """Without the branches that the signs rule out."""
        if node.op is SELECT:
            sign = self.domain.sign(node.args[0] - node.args[1])
            return node.args[2] if sign == {1} else node.args[3] if sign == {-1} else node
        if node.op is not MAX:
            return node
        kept = list(node.args)
        for arg in node.args if len(kept) <= 6 else ():
            others = [other for other in kept if other is not arg]
            if any(self.domain.sign(other - arg) <= NON_NEGATIVE for other in others):
                kept = others
        return rebuild(node, [arg if arg in kept else kept[0] for arg in node.args])

    def _root(self, node: Node) -> Node:
        """With the non-negative factors whose root is exact taken out."""
        outside, inside = [], []
        for factor in factors(node.args[0]):
            base, exponent = as_power(factor)
            exact = is_integer(exponent * node.args[1]) and self.domain.sign(base) <= NON_NEGATIVE
            if exact:
                outside.append(power(base, exponent * node.args[1]))
            else:
                inside.append(factor)
        return mul(*outside, power(mul(*inside), node.args[1])) if outside else node

    def _oriented(self, node: Node) -> Node:
        """A sum turned so that it is positive, or else has few minus signs and none in front."""
        if node.op is not SUM:
            return node
        minuses = sum(map(has_minus, node.args))
        if not minuses:
            return node
        sign = self.domain.sign(node) if node.size <= _LARGEST_FLAT else NON_NEGATIVE | NON_POSITIVE
        turn = 2 * minuses > len(node.args) if is_mixed(sign) else sign <= NON_POSITIVE
        if PRIME - node.key in self._best and is_mixed(sign):
            turn = self._best[PRIME - node.key].op is SUM
        turned = [-term for term in node.args] if turn else list(node.args)
        if has_minus(turned[0]):
            turned.sort(key=has_minus)
        return -written_sum(turned) if turn else written_sum(turned)

    def _grouped(self, node: Node) -> Node:
        """A sum with shared factors taken out, the most valuable first."""
        if node.op is not SUM:
            return node
        shared = common_factor(node.args)
        magnitudes = {abs(as_multiple(term)[0].data) for term in node.args}
        if len(magnitudes) == 1:
            shared = shared * number(magnitudes.pop())
        if shared is not ONE:
            return shared * self(add(*(term / shared for term in node.args)))
        if not 2 < len(node.args) <= _MOST_GROUPED:
            return self._oriented(node)
        holders: dict[tuple[int, bool], list[Node]] = {}
        for term in node.args:
            for key, (_, exponent) in powers(term).items():
                holders.setdefault((key, exponent > 0), []).append(term)
        groups = [group for group in holders.values() if len(group) > 1]
        if groups:
            group = max(
                groups, key=lambda group: (len(group) - 1) * (common_factor(group).size + 1)
            )
            joined = self(add(*group))
            parts = [joined if t is group[0] else t for t in node.args if t not in group[1:]]
            if len(terms(shorter := add(*parts))) < len(node.args) and shorter.size <= node.size:
                return self._grouped(shorter)
        return self._oriented(node)

    def _flat_forms(self, node: Node, most_terms: int) -> Iterator[Node]:
        """Factored forms: with simple brackets and names kept whole, then with all opened."""
        views: list[Callable[[Node], Node | None]] = [lambda part: part]
        if any(_is_simple(part) and part is not node for part in walk([node], _outside_names)):
            views.insert(0, lambda part: None if _is_simple(part) and part is not node else part)
        for view in views:
            try:
                yield self._express(Flat(node, most_terms, view), node.size)
            except TooLargeError:
                continue

    def _express(self, flat: Flat, most_terms: int) -> Node:
        content, pairs = flat.factored()
        if sum(len(factor) - 1 for factor, _ in pairs) > most_terms:
            raise TooLargeError
        return mul(number(content), *(power(self.nested(flat, f), number(n)) for f, n in pairs))

    def nested(self, flat: Flat, polynomial: Polynomial) -> Node:
        """A polynomial as a product of factors, each in a Horner form."""
        if len(polynomial) < 2:
            return flat.expanded(polynomial)
        content, pairs = polynomial.factor()
        parts = [power(self._horner(flat, factor), number(int(n))) for factor, n in pairs]
        return mul(number(int(content)), *parts)

    def _horner(self, flat: Flat, polynomial: Polynomial) -> Node:
        plain = flat.expanded(polynomial)
        if plain.op is not SUM:
            return plain
        if plain.key in self._best:
            return self._best[plain.key]
        if PRIME - plain.key in self._best:
            return -self._best[PRIME - plain.key]
        counts = Counter(
            i for exponents in polynomial.monoms() for i, n in enumerate(exponents) if n
        )
        forms = [plain]
        for index, count in counts.most_common(3 if len(polynomial) <= 8 else 1):
            if count > 1:
                without = polynomial % flat.context.gen(index)
                forms.append(self.nested(flat, polynomial - without) + self.nested(flat, without))
        best = min(forms, key=_size)
        gains = flat.context.from_dict({k: c for k, c in polynomial.terms() if c > 0})
        if 0 < len(gains) < len(polynomial):  # a difference reads best as one part less another
            parts = [self.nested(flat, gains), -self.nested(flat, gains - polynomial)]
            best = add(*parts) if add(*parts).size <= best.size else best
        if best.op is SUM and self.domain.sign(plain) <= NON_POSITIVE:
            best = -self._horner(flat, -polynomial)
        best = self._best[plain.key] = self._oriented(best)
        return best


def _size(node: Node) -> int:
    return node.size


def _outside_names(node: Node) -> Sequence[Node]:
    return () if node.op is NAMED else node.args


def _is_simple(node: Node) -> bool:
    """A name, or a bracket such as (gamma + mu) or (1 - p) that a reader takes in at once."""
    return node.op is NAMED or (node.op is SUM and all(term.size <= 1 for term in node.args))


def _repeats(groups: Sequence[frozenset[str]]) -> bool:
    return sum(map(len, groups)) > len(frozenset().union(*groups))


def _may_cancel(product: Node) -> bool:
    """Whether a bracket shares symbols with another factor, across the line or in a quotient."""
    parts = [(as_power(factor)[0], in_denominator(factor)) for factor in product.args]
    for base, below in parts:
        if base.op is not SUM or _is_simple(base):
            continue
        nested = any(in_denominator(factor) for term in base.args for factor in factors(term))
        for other, other_below in parts:
            if other is base or other.op is NUMBER or not (nested or below != other_below):
                continue
            if other.symbols <= base.symbols and (nested or other.op is SUM):
                return True
    return False
