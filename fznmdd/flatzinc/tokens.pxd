# The terminals of grammar.lark.

cdef enum Token:
    # A reserved word's token is its symbol, so these follow the order of scanner.RESERVED.
    ARRAY
    BOOL
    CONSTRAINT
    FALSE_WORD
    FLOAT
    INFINITY_WORD
    INT
    MAXIMIZE
    MINIMIZE
    OF
    PREDICATE
    SATISFY
    SET
    SOLVE
    TRUE_WORD
    UNION
    VAR

    NAME
    INTEGER
    REAL
    STRING
    ABSENT
    DOTS
    COLONS
    OPERATOR
    END
    INVALID

    # A one-character token is its character code.
    OPEN_PARENTHESIS = 40
    CLOSE_PARENTHESIS = 41
    COMMA = 44
    COLON = 58
    SEMICOLON = 59
    EQUALS = 61
    OPEN_BRACKET = 91
    CLOSE_BRACKET = 93
    OPEN_BRACE = 123
    CLOSE_BRACE = 125
